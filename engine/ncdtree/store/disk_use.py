"""How large a job's result will be, and how long writing it will take."""

from ncdtree.config.durations import format_duration
from ncdtree.config.schema import Job
from ncdtree.result.record import are_large
from ncdtree.words import in_bytes

LARGE_RESULT = 2e9  # bytes
DISK_BYTES_A_SECOND = 200e6  # until a save has been timed
_A_SPARSE_ITEM = 600  # bytes: its names and hashes, and its part of the tree
_HOLDING_BACK = 0.2  # of a job's time


def view_count(job: Job) -> int:
    """Return the number of matrices that a job blends, which is 0 if it has only one."""
    views = 1 if job.input.matrix else len(job.encoding().views)
    return views if views > 1 else 0


def result_bytes(job: Job, n: int) -> int:
    """Return the size of the complete result, all but its small parts, and but for the items of a sparse one."""
    if job.distance.neighbours:
        return n * (_A_SPARSE_ITEM + 12 * job.distance.neighbours + 32 * view_count(job))
    return 8 * n * n * (1 + (view_count(job) if job.keeps_views else 0))


def size_warning(job: Job, n: int) -> str | None:
    """Return what to tell before a job starts whose result will be large."""
    size = result_bytes(job, n)
    least = 8 * n * n
    if size <= LARGE_RESULT or job.distance.neighbours:
        return None
    cure = "distance.neighbours: 30 keeps only each item's nearest"
    if size > least:
        cure = f"distance.keep_views: false leaves out each view's matrix, and makes it {in_bytes(least)}"
    return f"the result will take {in_bytes(size)}, and twice that while it is saved; {cure}"


def view_file_bytes(job: Job, n: int) -> int:
    """Return the size of the views that are written twice: as each is done, and into the complete result."""
    views = view_count(job) if job.keeps_views else 0
    return 8 * views * n * n if are_large(views, n) else 0


def views_warning(job: Job, n: int, seconds: float) -> str | None:
    """Return what to tell if writing the views takes much of the time that a job is estimated to take on its ranks."""
    writing = 2 * view_file_bytes(job, n) / DISK_BYTES_A_SECOND
    if writing <= max(1.0, _HOLDING_BACK * seconds):
        return None
    return (
        f"all ranks will wait about {format_duration(writing)} for each view's matrix to be written, "
        f"on a disk that takes {in_bytes(DISK_BYTES_A_SECOND)} a second; "
        "distance.keep_views: false leaves those out"
    )
