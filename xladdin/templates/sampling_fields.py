"""How the rows of a simulation's options are shown."""

from xladdin.templates import styles
from xladdin.templates.layout import Field

SAMPLING_FIELDS = {
    "paths": Field(styles.COUNT, "an even number"),
    "seed": Field("0", "fixes the paths"),
    "steps_per_year": Field("0", "at least"),
}
