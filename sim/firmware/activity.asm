; A level's activity, lowpass(|x - lowpass(x)|): four steps (see lowpass.asm) in one loop.
;
; AR1 is in line_x, AR2 in the level's mean, and AR3 in its activity.

activity_row .macro level
        LT      k_levels + level
        LAR     AR1, #line_x
        LAR     AR2, #line_mean_:level:
        LAR     AR3, #line_activity_:level:
        CC      top_activity, TC
        .eval   LINKED && FRONT && level == FRONT_LEVELS - 1, sends
        .if     sends
        start_sending level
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
        SUB     *+, 0, 3 + (sends && level)
        ABS
        SACL    scratch
        .if     sends
        send_earlier_levels level
        .endif
        ZALR    spread                  ; its mean, along the row
        MPYS    scratch
        MPYA    *
        SACH    spread
        ZALR    *                       ; and down the column
        MPYS    spread
        MPYA    across
        SACH    *+, 0, AR1
        .if     sends
        send_own_level level
        .endif
done?
        .endm

; The front chip's last level also sends the activities, from level 0 up. For level 0 it sends
; the address of the back chip's cell (see levels.asm). AR4 and up are in the earlier levels' lines.
start_sending .macro level
        LACC    first_state, 16
        SACB
        .eval   0, earlier
        .loop   level
        LAR     4 + earlier, #line_activity_:earlier:
        .eval   earlier + 1, earlier
        .endloop
        .endm

send_earlier_levels .macro level
        .eval   1, sent
        .loop   level
        .eval   3 + (sent + 1) * (sent < level), next_line
        .if     sent == 1
        LACB
        ADD     *+, 10, next_line
        SACH    LINK_OUT
        .else
        LACL    *+, next_line
        SACL    LINK_OUT
        .endif
        .eval   sent + 1, sent
        .endloop
        .endm

send_own_level .macro level
        .if     level == 0
        BSAR    6
        ADDB
        .endif
        SACH    LINK_OUT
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
