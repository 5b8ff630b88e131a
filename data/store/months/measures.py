"""The few numbers by which a book is judged, which a part of steps keeps in its footer.

Every forecast rests on a screening of all the market's books. With these at hand it reads none.
"""

import zlib

import numpy as np
import pyarrow as pa

from curvedesk.data.arrays import Floats
from curvedesk.data.books import auctions_in

MEASURES = ("sell", "buy", "largest_sell", "largest_buy", "lowest", "highest", "moment")
"""Each side's total and its largest step; the ends of the prices; a sum that tells books apart."""

# Other measures need another name here. Parts that lack it are then measured as they are read.
FOOTER_KEY = b"curvedesk.measures.1"


def measure(steps: pa.Table) -> Floats:
    """(auctions, columns) days since 1970, period and `MEASURES`."""
    day, period, edges = auctions_in(steps)
    price, sell, buy = (column.to_numpy() for column in steps.columns[2:])
    starts = edges[:-1]
    totals = [how.reduceat(side, starts) for how in (np.add, np.maximum) for side in (sell, buy)]
    moment = np.add.reduceat(price * (sell - buy), starts)
    ends = price[starts], price[edges[1:] - 1]
    return np.column_stack([day.astype(int), period, *totals, *ends, moment])


def packed(measures: Floats) -> bytes:
    """For the footer. Compression adds the checksum that a footer lacks."""
    return zlib.compress(measures.T.astype("<f8").tobytes(), level=1)


def unpacked(content: bytes) -> Floats | None:
    """The inverse of `packed`; None if it is damaged."""
    try:
        return np.frombuffer(zlib.decompress(content), "<f8").reshape(len(MEASURES) + 2, -1).T
    except (zlib.error, ValueError):
        return None
