; M_f, from the histogram of greys, in a time that does not depend on it.
;
; For each grey m, upper_sums holds N, the pixels at or above m, and D, the sum of their distances
; from m. The mean of those pixels is then m + D / N. Both are unsigned and two words long.

measure_mf .macro
        LAR     AR1, #grey_totals + BINS * TOTAL_WORDS - 1
        LAR     AR2, #upper_sums + 4 * BINS - 1
        MAR     *, AR2
        ZAP
        SACB
        SPLK    #BINS - 1, BRCR
        RPTB    summed? - 1
        EXAR
        ADDB                            ; D grows by the N of the grey above
        SACL    *-
        SACH    *-, 0, AR1
        EXAR
        .if     BANDED
        ADD     *-, 16
        .endif
        ADDS    *-, AR2
        SACL    *-
        SACH    *-
summed?
        clear   grey_totals, BINS * TOTAL_WORDS
        SACL    mf_in
        LAR     AR2, #MF_ITERATIONS

track?  LACC    #upper_sums
        ADD     mf_in, 2
        SACL    scratch
        LAR     AR1, scratch
        LACC    *+, 16
        ADDS    *+
        RPT     #6
        SFL
        SACB                            ; N * 128
        LACC    *+, 16
        ADDS    *, AR2
        SPLK    #7, BRCR                ; SUBC is too short for these, so divide the long way
        RPTB    divided? - 1
        SBB
        NOP                             ; XC needs this cycle to see the carry
        XC      2, NC
        ADDB
        CLRC    C
        ROL                             ; the quotient's bits enter below the divisor
divided?
        AND     #0FFh
        ADD     mf_in
        SACL    mf_in
        BANZ    track?, *-, AR1
        SACL    MF
        .endm
