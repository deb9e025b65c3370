"""What the paper prints, as data to compare with. Nothing else in the library uses it."""

from .ledger import Ledger
from .printed import (
    PRINTED,
    TABLE_3,
    TABLE_4,
    TABLE_5,
    TABLE_6,
    TABLE_7,
    TABLE_8,
    table_1,
    table_2,
)

__all__ = [
    "PRINTED",
    "TABLE_3",
    "TABLE_4",
    "TABLE_5",
    "TABLE_6",
    "TABLE_7",
    "TABLE_8",
    "Ledger",
    "table_1",
    "table_2",
]
