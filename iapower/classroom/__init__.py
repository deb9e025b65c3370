"""The assignments' parameters and self-checks, their key, and the copies that students get.

>>> my = start("a1", "Ada Lovelace")
>>> my.check("naive_se", 1000)
Traceback (most recent call last):
iapower.classroom.checking.NotYet: naive_se is not right yet. ...
"""

from .assignment import Assignment
from .checking import NotYet
from .copies import student_copy
from .course import key, start

__all__ = ["Assignment", "NotYet", "key", "start", "student_copy"]
