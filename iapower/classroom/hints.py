"""Hints for the mistakes that turn up in more than one assignment."""

T_TOO_LATE = "The change starts one observation late. Observation T, counted from 1, has index T-1."
T_TOO_EARLY = "The change starts one observation early. T is the first observation that it affects."
SIGMA_FOR_SIGMA_A = (
    "You have used sigma, the standard deviation of the noise, where sigma_a, that of the "
    "innovations, belongs."
)
SIGMA_A_FOR_SIGMA = (
    "You have used sigma_a, the standard deviation of the innovations, where sigma, that of the "
    "noise itself, belongs."
)
THETA_SIGN = "Check the sign of theta. Here it is 1 - θB, while R and statsmodels write 1 + θB."
ONE_SIDED = "That is for a one-sided test, and this test is two-sided."
TWO_SIDED = "That is for a two-sided test, and this test is one-sided."
KNOWN_MEAN = "That takes the mean as known. Here it has to be estimated."
INDEPENDENT = "That is the value for independent observations, and these are correlated."
VARIANCE = "That is a variance. A standard error is its square root."
