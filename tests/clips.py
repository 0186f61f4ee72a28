"""Generated videos whose frames show their own time: in digits, and as a row of bars that a program can read."""

from fractions import Fraction

import av
import numpy as np
from PIL import Image, ImageDraw

WIDTH, HEIGHT, BARS = 320, 176, 16


def _picture(time_ms):
    image = Image.new("RGB", (WIDTH, HEIGHT), "#36618a")
    pen = ImageDraw.Draw(image)
    for bit in range(BARS):
        box = (bit * WIDTH // BARS, 0, (bit + 1) * WIDTH // BARS, HEIGHT // 4)
        pen.rectangle(box, "white" if time_ms >> bit & 1 else "black")
    pen.text((WIDTH // 2, HEIGHT * 0.6), f"{time_ms / 1000:.3f} s", anchor="mm", font_size=56)
    return np.asarray(image)


def time_shown(picture):
    """In seconds, from an upright RGB picture of any size."""
    height, width = picture.shape[:2]
    bars = [picture[height // 8, int((bit + 0.5) * width / BARS), 1] > 127 for bit in range(BARS)]
    return sum(int(is_white) << bit for bit, is_white in enumerate(bars)) / 1000


def write_clip(path, seconds=3, rate=25, codec="libx264", *, turn=0, uneven=False, start_s=0, beep=None, pixels=None):
    """`turn` is stored as a phone stores it. `uneven` leaves out frames. `beep` is a sound codec and a time."""
    rate = Fraction(rate)
    with av.open(str(path), "w") as output:
        options = {"libx264": {"g": "25", "preset": "veryfast"}, "libx265": {"x265-params": "log-level=none:pools=1"}}
        stream = output.add_stream(codec, rate, {**options.get(codec, {"bf": "2"})})
        stream.width, stream.height = (HEIGHT, WIDTH) if turn % 180 else (WIDTH, HEIGHT)
        stream.pix_fmt = pixels or "yuv420p"
        if turn:
            stream.set_display_rotation(turn)
        if beep:
            sound = output.add_stream(beep[0], 48_000, layout="mono")
            at = np.arange(48_000 * seconds) / 48_000
            tone = (np.sin(6000 * at) * (at >= beep[1]) * (at < beep[1] + 0.2)).astype(np.float32)
            frame = av.AudioFrame.from_ndarray(tone[None], "fltp", "mono")
            frame.sample_rate, frame.pts = 48_000, 48_000 * start_s
        for index in range(round(seconds * rate)):
            if not (uneven and index % 20 in (3, 4, 11)):
                stored = np.ascontiguousarray(np.rot90(_picture(round(1000 * index / rate)), -turn // 90))
                picture = av.VideoFrame.from_ndarray(stored, "rgb24")
                picture.pts = index + round(start_s * rate)
                output.mux(stream.encode(picture))
        output.mux(stream.encode(None))
        if beep:
            output.mux([*sound.encode(frame), *sound.encode(None)])
    return path
