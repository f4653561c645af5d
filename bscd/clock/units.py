"""Radio time, counted in ticks: the largest unit that divides both a GSM and a UMTS frame."""

SECOND = 13_000
GSM_FRAME = 60  # 120/26 ms (GSM 05.02 4.3.1)
UMTS_FRAME = 130  # 10 ms

FRAMES_PER_MULTIFRAME = 51
MULTIFRAMES_PER_SLOT = 8
FRAMES_PER_SLOT = MULTIFRAMES_PER_SLOT * FRAMES_PER_MULTIFRAME
HYPERFRAME = 2_715_648  # the frame number wraps here

MULTIFRAME = FRAMES_PER_MULTIFRAME * GSM_FRAME
SLOT = FRAMES_PER_SLOT * GSM_FRAME  # one page on one channel: 1.883 s
