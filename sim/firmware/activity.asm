; A level's activity, lowpass(|x - lowpass(x)|): four steps (see lowpass.asm) in one loop.
;
; AR1 is in line_x, AR2 in the level's mean, and AR3 in its activity.
;
; The front chip has at most two levels, and the last of them also sends both to the back chip:
; for level 0 the address of its cell there (see levels.asm), and for level 1 its activity.

activity_row .macro level
        LT      k_levels + level
        LAR     AR1, #line_x
        LAR     AR2, #line_mean_:level:
        LAR     AR3, #line_activity_:level:
        CC      top_activity, TC
        .eval   LINKED && FRONT && level == FRONT_LEVELS - 1, sends
        .if     sends
        LACC    first_state, 16
        SACB
        LAR     AR4, #line_activity_0
        .endif

        MAR     *, AR1                  ; the left border: across = x, and spread = |x - mean|
        LACC    *, 0, AR2
        SACL    across
        MPY     *
        ZALR    *, AR1
        MPYS    across
        MPYA    across
        SACH    scratch
        LACC    across
        SUB     scratch
        ABS
        SACL    spread

        each_pixel done?
        ZALR    across                  ; the mean, along the row
        MPYS    *, AR2
        MPYA    *
        SACH    across
        ZALR    *                       ; and down the column
        MPYS    across
        MPYA    spread
        SACH    *, 0, AR1
        LACC    *+, 0, AR2              ; the distance from it
        .if     sends && level == 1
        SUB     *+, 0, AR4
        ABS
        SACL    scratch
        LACB                            ; level 0's cell
        ADD     *+, 10, AR3
        SACH    LINK_OUT
        .else
        SUB     *+, 0, AR3
        ABS
        SACL    scratch
        .endif
        ZALR    spread                  ; its mean, along the row
        MPYS    scratch
        MPYA    *
        SACH    spread
        ZALR    *                       ; and down the column
        MPYS    spread
        MPYA    across
        SACH    *+, 0, AR1
        .if     sends && level == 0
        BSAR    6
        ADDB
        .endif
        .if     sends
        SACH    LINK_OUT
        .endif
done?
        .endm

activity_routines .macro

; Start both column filters at their row filters' outputs. Keeps AR1, AR2 and AR3.
top_activity:
        SAR     AR3, saved + 2
        CALL    top_lowpass
        MAR     *, AR1
        each_pixel done?
        LACC    *+, 0, AR2
        SUB     *+, 0, AR3
        ABS
        SACL    *+, 0, AR1
done?   LAR     AR1, saved + 2
        LAR     AR2, saved + 2
        CALL    row_lowpass
        LAR     AR1, saved
        LAR     AR2, saved + 1
        LAR     AR3, saved + 2
        RET
        .endm
