; The levels and their histograms, with no branch, so that every pixel takes the same time.
;
; A pixel walks through a state machine, a step for each level. A state is an array of CELLS cells,
; indexed by the level's bin. Each cell has a count, and INDX words above it a successor: the
; address of the next state.
;
;       state n                 has passed every level before n; its counts are level n's histogram
;       state LEVEL_COUNT + n   failed at level n, and stays there; its counts are never used
;
; The last step leads to state LEVEL_COUNT + the pixel's level, whose address gives the result.
; The two highest such states are never entered, and have no memory.

FAILED  .set    LEVEL_COUNT * CELLS     ; the offset of state LEVEL_COUNT

; Once after reset.
make_states .macro
        .if     LEVEL_COUNT
        clear   counts, STATES * CELLS
        .eval   successors + FAILED, state
        .loop   LEVEL_COUNT - 1
        LACC    #state
        fill    state, CELLS
        .eval   state + CELLS, state
        .endloop
        SPLK    #(successors - counts) & 0FFFFh, INDX
        .endif
        .endm

; Once a frame: a level's bins up to its threshold fail. Those above 255 stand for 255.
apply_threshold .macro level
        .eval   successors + FAILED + level * CELLS, fails
        .eval   successors + (level + 1) * CELLS + FAILED * (level == LEVEL_COUNT - 1), passes
        LAR     AR1, #successors + level * CELLS
        MAR     *, AR1
        LACC    #CELLS - 2
        SUB     thresholds_in + level
        SACL    scratch
        CPL     #BINS - 1, thresholds_in + level
        LACC    #fails
        RPT     thresholds_in + level
        SACL    *+
        XC      2, NTC
        LACC    #passes
        RPT     scratch
        SACL    *+
        .endm

; AR(n + 1) is in level n's activity, unless that comes over the link.
; AR6 and AR7 take turns at pointing to a cell: one's count is raised while the other settles.
levels_row .macro
        .if     !LEVEL_COUNT
        LACL    #0
        RPT     #WIDTH - 1
        SACL    LEVELS
        .mexit
        .endif

        .eval   FIRST_LEVEL, step
        .loop   LEVEL_COUNT - FIRST_LEVEL
        LAR     1 + step, #line_activity_:step:
        .eval   step + 1, step
        .endloop
        CLRC    SXM                     ; addresses are unsigned
        LACL    #1
        SUB     #successors + FAILED, 7
        SACB
        .if     FIRST_LEVEL == 0
        .asg    AR1, first_arp
        .elseif FIRST_LEVEL == 1 && LEVEL_COUNT > 1
        .asg    AR2, first_arp
        .else
        .asg    AR6, first_arp
        .endif
        MAR     *, first_arp

        each_pixel done?
        .if     FIRST_LEVEL
        LAR     AR6, LINK_IN
        .else
        .if     LEVEL_COUNT > 1
        LACC    *+, 10, AR2
        .else
        LACC    *+, 10, AR6
        .endif
        ADD     first_state, 16
        SACH    scratch
        LAR     AR6, scratch
        .endif
        .eval   1, step
        .loop   LEVEL_COUNT - 1
        next_state step
        .eval   step + 1, step
        .endloop
        LACB
        ADD     *0-, 7                  ; the level in the high half, and 1 in the low
        SACH    LEVELS
        ADDS    *
        SACL    *, 0, first_arp
done?   SETC    SXM
        .endm

; Find this level's cell, and count the last level's. A shift of 10 into the high half is the bin.
next_state .macro level
        .eval   6 + level % 2, cell
        .eval   7 - level % 2, last_cell
        .if     level < FIRST_LEVEL
        LACC    LINK_IN, 10
        .else
        LACC    *+, 10, last_cell
        .endif
        ADD     *0-, 16
        SACH    AR:cell:
        LACL    *
        ADD     #1
        .if     level + 1 >= FIRST_LEVEL && level + 1 < LEVEL_COUNT
        SACL    *, 0, level + 2
        .else
        SACL    *, 0, cell
        .endif
        .endm
