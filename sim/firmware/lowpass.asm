; The recursive low-pass, a row at a time.
;
; One step, y + R(k * (x - y), 15), takes four cycles. TREG0 holds k, products are doubled (PM = 1),
; and PREG already holds k * y:
;
;       ZALR    y               ACC = y in the high half, and the half that rounds
;       MPYS    x               ACC -= k * y, and PREG = k * x
;       MPYA    next            ACC += k * x, and PREG = k * next, the y of the step to come
;       SACH    y
;
; A border needs no loop of its own, since step(x, x) = x: it is enough to start y at x.
; TC is set throughout a frame's top row.

; `line` holds the low-pass of the row above, and becomes that of `source`.
lowpass_row .macro source, line, k
        LT      k
        LAR     AR1, #source
        LAR     AR2, #line
        CC      top_lowpass, TC
        MAR     *, AR1
        LACC    *
        SACL    across
        MPY     across
        each_pixel done?
        ZALR    across                  ; along the row
        MPYS    *+, AR2
        MPYA    *
        SACH    across
        ZALR    *                       ; down the column
        MPYS    across
        MPYA    across
        SACH    *+, 0, AR1
done?
        .endm

lowpass_routines .macro

; Start the column filters: the line at AR2 = the row filter of the line at AR1. Keeps both.
top_lowpass:
        SAR     AR1, saved
        SAR     AR2, saved + 1
        CALL    row_lowpass, *, AR1
        LAR     AR1, saved
        LAR     AR2, saved + 1
        RET

; The line at AR2 = the row filter of the line at AR1, which may be the same. ARP must be 1.
row_lowpass:
        LACC    *
        SACL    across
        each_pixel done?
        MPY     across
        ZALR    across
        MPYS    *+, AR2
        APAC
        SACH    across
        SACH    *+, 0, AR1
done?   RET
        .endm
