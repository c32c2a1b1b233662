; Frames of more than 65,535 pixels. Before a count can overflow, it is moved into a total of two
; words, low word first.

count_row_in_band .macro
        LACL    rows_in_band
        SUB     #1
        SACL    rows_in_band
        CC      end_band, EQ
        .endm

band_routines .macro
end_band:
        SPLK    #BAND_ROWS, rows_in_band
        .if     FRONT
        add_band grey_counts, grey_totals, BINS
        .endif
        .eval   0, n
        .loop   LEVEL_COUNT * BACK
        fold    n
        add_band counts + n * CELLS, level_totals + n * TOTALS_STRIDE, CELLS
        .eval   n + 1, n
        .endloop
        RET

; The totals at AR2 += the counts at AR1. ARP must be 1.
add_counts:
        SPLK    #BINS - 1, BRCR
        RPTB    done? - 1
        LACL    *+, AR2
        ADDS    *+
        ADD     *-, 16
        SACL    *+
        SACH    *+, 0, AR1
done?   RET
        .endm

add_band .macro band, totals, size
        LAR     AR1, #band
        LAR     AR2, #totals
        CALL    add_counts, *, AR1
        clear   band, size
        .endm
