; The board's ports, as data addresses on page 0, and what a frame's header holds.
; docs/firmware.md describes the interface. Any firmware may include this file.

        .mmregs

SOURCE          .set    PA0             ; each frame: flags, M_f, the thresholds, the pixels
LINK_IN         .set    PA1
LINK_OUT        .set    PA2
STORE_IN        .set    PA3             ; the frame store gives back what it was given, in order
STORE_OUT       .set    PA4

; The sinks. The first four are required; the others are compared if they are written.
ENHANCED        .set    PA8
LEVELS          .set    PA9
MF              .set    PA10
THRESHOLDS      .set    PA11
WINDOW          .set    PA5
ACCUMULATED     .set    PA6
LOWPASS         .set    PA7
ACTIVITY        .set    PA12            ; and the next three, one for each level
RESULT          .set    PA8             ; of a single stage

; The header's flags, as the codes that BIT takes.
LOAD_BIT        .set    15              ; 1: use the header's statistics, not those last measured
FIRST_BIT       .set    14              ; 2: the first frame after reset
