"""What a job takes of disk and of memory."""

from ncdtree.config.schema import Job
from ncdtree.words import in_bytes

LARGE_RESULT = 2e9  # bytes


def view_count(job: Job) -> int:
    """Return the number of matrices that a job blends, which is 0 if it has only one."""
    views = 1 if job.input.matrix else len(job.encoding().views)
    return views if views > 1 else 0


def result_bytes(job: Job, n: int) -> int:
    """Return the size of the complete result, all but its small parts."""
    return 8 * n * n * (1 + (view_count(job) if job.distance.keep_views else 0))


def size_warning(job: Job, n: int) -> str | None:
    """Return what to tell before a job starts whose result will be large."""
    size, least = result_bytes(job, n), 8 * n * n
    if size <= LARGE_RESULT:
        return None
    cure = "distance.keep_views can save none of it"
    if size > least:
        cure = f"distance.keep_views: false leaves out each view's matrix, and makes it {in_bytes(least)}"
    return f"the result will take {in_bytes(size)}, and twice that while it is saved; {cure}"
