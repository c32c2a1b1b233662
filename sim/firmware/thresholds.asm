; Each level's threshold: the lowest bin in 1..255 with the highest count.

; Add the cells above bin 255 to it, which is the contract's saturation.
fold    .macro  level
        LAR     AR1, #counts + level * CELLS + CELLS - 1
        MAR     *, AR1
        RPTZ    #CELLS - BINS
        ADDS    *-
        MAR     *+
        SACL    *
        .endm

measure_threshold .macro level
        .if     !BANDED
        fold    level
        .endif
        LAR     AR1, #level_totals + level * TOTALS_STRIDE + BINS * TOTAL_WORDS - 1
        CALL    peak, *, AR1
        LACL    scratch
        SACL    thresholds_in + level
        SACL    THRESHOLDS
        clear   level_totals + level * TOTALS_STRIDE, TOTALS_STRIDE
        .endm

threshold_routines .macro

; scratch = the peak of the histogram whose last word AR1 points to. It is searched from the top,
; and an equal count wins.
peak:   ZAP
        SACB
        LAR     AR2, #BINS
        SPLK    #BINS - 2, BRCR
        RPTB    done? - 1
        .if     BANDED
        LACC    *-, 16
        ADDS    *-, AR2
        .else
        LACL    *-, AR2
        .endif
        CRGT
        MAR     *-, AR1                 ; AR2 = the bin; XC needs this cycle to see the carry
        XC      1, C
        SAR     AR2, scratch
done?   RET
        .endm
