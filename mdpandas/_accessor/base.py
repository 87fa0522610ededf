"""The one thing an accessor holds."""

import pandas as pd


class FrameHolder:
    """Base of the accessors: the frame, and no other state."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
