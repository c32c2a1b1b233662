// Addresses of the registers that are not settings, and the lowest bit of each field.
// Generated from the enhancer's backends/rtl/registers.py: do not edit.
package enh_map_pkg;

  /* verilator lint_off UNUSEDPARAM */

  localparam int AddrBits = 17;
  localparam int PageBits = 15;

  localparam logic [AddrBits-1:0] CommandAddr = 17'h00000;
  localparam logic [AddrBits-1:0] FlagsAddr = 17'h00004;
  localparam logic [AddrBits-1:0] FramesAddr = 17'h00008;
  localparam logic [AddrBits-1:0] BuildAddr = 17'h0000c;
  localparam logic [AddrBits-1:0] MfAddr = 17'h00010;
  localparam logic [AddrBits-1:0] ThresholdsAddr = 17'h00014;
  localparam logic [AddrBits-1:0] MfInAddr = 17'h00018;
  localparam logic [AddrBits-1:0] ThresholdsInAddr = 17'h0001c;
  localparam logic [AddrBits-1:0] E1TableAddr = 17'h08000;
  localparam logic [AddrBits-1:0] E2TableAddr = 17'h10000;

  localparam int CommandBits = 6;
  localparam int CommandApply = 0;
  localparam int CommandSwapE1 = 1;
  localparam int CommandSwapE2 = 2;
  localparam int CommandLoadStatistics = 3;
  localparam int CommandRestartAverage = 4;
  localparam int CommandResumeAverage = 5;

  localparam int FlagsBits = 4;
  localparam int FlagsShortLine = 0;
  localparam int FlagsLongLine = 1;
  localparam int FlagsShortFrame = 2;
  localparam int FlagsStrayPixel = 3;

  localparam int BuildBits = 29;
  localparam int BuildFracBits = 0;
  localparam int BuildCoefBits = 4;
  localparam int BuildLutFracBits = 12;
  localparam int BuildBinFracBits = 16;
  localparam int BuildRounding = 20;
  localparam int BuildInputBits = 24;

  /* verilator lint_on UNUSEDPARAM */

endpackage
