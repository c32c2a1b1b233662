; A port of the method in ports/test_any_method.py. A wide value is two words, the low one first.

        .include "board.inc"

        .ds     60h
key     .word   0, 0
x       .word   0, 0
t       .word   0

        .ps     800h
        LDP     #0
        SPLK    #0, IOWSR
        SETC    SXM
frame:  LACL    SOURCE                  ; the flags
        LACL    SOURCE                  ; count_in
        XOR     #CONSTANT_WIDTH & 0FFFFh
        SACL    key
        LACL    SOURCE
        XOR     #(CONSTANT_WIDTH >> 16) & 0FFFFh
        SACL    key + 1
        LAR     AR0, #WIDTH * HEIGHT - 1
pixel:  IN      x, SOURCE
        IN      x + 1, SOURCE
        LACC    SOURCE                  ; line, with its sign extended
        SACH    t
        XOR     x
        XOR     key
        SACL    SINK_BUFFER
        LACL    t
        XOR     x + 1
        XOR     key + 1
        SACL    SINK_BUFFER
        LACL    x + 1
        BSAR    15
        SACL    SINK_VALID
        OUT     x, SINK_DUT
        LACL    x + 1
        AND     #7FFFh
        SACL    SINK_DUT
        OUT     x, RESULT
        OUT     x + 1, RESULT
        MAR     *, AR0
        BANZ    pixel
        OUT     x, SINK_COUNT
        OUT     x + 1, SINK_COUNT
        B       frame
