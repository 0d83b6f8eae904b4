"""The compiled kernels. They are private; on damaged data they raise ValueError."""

try:
    from dnazip._core.base import buffer as buffer
except ImportError as error:
    raise ImportError(
        f"the kernels of dnazip are not built in {__path__[0]}. In a clone, run "
        "`pip install -e .` there; or start Python outside the clone to use an installed dnazip"
    ) from error
