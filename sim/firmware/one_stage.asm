; A start for checking one routine. This one is the row filter:
;
;       dspmodel verify VECTORS --c50 one_stage.asm --stage row_lowpass

        .include "board.inc"

        .ds     60h
k       .word   K_LOWPASS
y       .word   0

        .ps     800h
        LDP     #0
        SPLK    #0, IOWSR
        CLRC    OVM
        SPM     1
        LT      k
frame:  LACL    SOURCE                  ; the flags, which a row filter has no use for
        LAR     AR0, #HEIGHT - 1
row:    CALL    row_lowpass
        MAR     *, AR0
        BANZ    row
        B       frame

row_lowpass:
        IN      y, SOURCE               ; a row starts at its first pixel
        OUT     y, RESULT
        .if     WIDTH > 1
        SPLK    #WIDTH - 2, BRCR
        RPTB    done - 1
        MPY     SOURCE
        ZALR    y
        MPYA    y
        SPAC
        SACH    y
        SACH    RESULT
        .endif
done:   RET
