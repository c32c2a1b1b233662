; From the source to x: the window, the average over frames, and the histogram for M_f.

; Counts to samples, in line_x. The window never falls as the count rises, so clamping its result
; between the results for black and white is the same as clamping the count.
window_row .macro
        SPM     0                       ; gain * count fits 31 bits
        LT      window_gain
        LAR     AR1, #line_x
        MAR     *, AR1
        each_pixel done?
        MPYU    SOURCE
        LACC    window_offset + 1, 16
        ADDS    window_offset
        APAC
        .if     WINDOW_SHIFT
        BSAR    WINDOW_SHIFT
        .endif
        SACB
        LACL    window_top
        CRLT
        LACL    #0
        CRGT
        SACL    *+
done?   SPM     1
        .endm

; line_x = step(the stored row, line_x), which is stored in its turn.
accumulated_row .macro
        LACL    flags
        AND     #1 << (15 - FIRST_BIT)
        BCND    average?, EQ
        send    line_x, STORE_OUT
        B       done?
average?
        LT      k_accumulate
        LAR     AR1, #line_x
        MAR     *, AR1
        each_pixel done?
        LACL    STORE_IN
        SACL    scratch
        MPY     scratch
        ZALR    scratch
        MPYS    *
        APAC
        SACH    STORE_OUT
        SACH    *+
done?
        .endm

; Count each grey, and pass x on if it is the source of the back chip's levels.
;
; The high half of ACC is the address of the grey's count. As grey_counts is a multiple of 512, a
; shift of 7 drops it again and leaves x. Two words must pass before AR2 may be used.
histogram_row .macro
        LACC    #2 * grey_counts, 15
        ADD     #1
        SACB
        LAR     AR1, #line_x
        MAR     *, AR1
        each_pixel done?
        .if     PLAIN
        LACC    SOURCE, 16
        ADDB
        SACH    AR2
        SACH    *+, 7, AR2              ; x = 128 * pixel
        pass_x_on
        ADDS    *                       ; the low half of ACC is 1
        .else
        LACC    *+, 9, AR2
        ADDB
        SACH    AR2
        pass_x_on
        LACL    #1
        ADDS    *
        .endif
        SACL    *, 0, AR1
done?
        .endm

pass_x_on .macro
        .if     SOURCE_LINKED && !SEGMENT_ENHANCED
        SACH    LINK_OUT, 7
        .else
        NOP
        .endif
        .endm
