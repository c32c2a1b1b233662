// The registers that are not settings: commands, flags, statistics, identity and tables.
//
// A command waits until the core is at rest between frames. The settings and tables change on the
// first clock of the rest, and the commands that depend on the new settings follow a clock later.
module enh_control #(
    parameter  int MaxLevels   = 4,
    parameter  int InputBits   = 8,
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int BinFracBits = 1,
    parameter  int Rounding    = enh_pkg::HalfUp,
    parameter  int SizeBits    = 21,
    localparam int AddrBits    = enh_map_pkg::AddrBits,
    localparam int IndexBits   = 9 + LutFracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input  logic                write_i,
    input  logic [AddrBits-1:0] write_addr_i,
    input  logic [        31:0] write_data_i,
    output logic                write_ok_o,
    input  logic [AddrBits-1:0] read_addr_i,
    output logic [        32:0] read_o,        // {ok, data}; zero at other addresses

    output logic                 write_e1_o,
    output logic                 write_e2_o,
    output logic [IndexBits-1:0] write_index_o,

    input  logic                idle_i,
    input  logic [SizeBits-1:0] size_i,             // width and height: a change ends the average
    output logic                settled_o,          // configured, and no command is waiting
    output logic                apply_o,
    output logic                swap_e1_o,
    output logic                swap_e2_o,
    output logic                load_statistics_o,
    output logic                restart_average_o,
    output logic                resume_average_o,

    input logic short_line_i,
    input logic long_line_i,
    input logic short_frame_i,
    input logic stray_pixel_i,

    input logic                   done_i,
    input logic [            7:0] mf_in_i,
    input logic [8*MaxLevels-1:0] thresholds_in_i,
    input logic [            7:0] mf_i,
    input logic [8*MaxLevels-1:0] thresholds_i
);

  localparam int CommandBits = enh_map_pkg::CommandBits;
  localparam int FlagsBits = enh_map_pkg::FlagsBits;
  localparam int PageBits = enh_map_pkg::PageBits;
  localparam logic [PageBits-3:0] Entries = (PageBits - 2)'(510 * 2 ** LutFracBits + 1);
  localparam logic [31:0] Build =
      FracBits << enh_map_pkg::BuildFracBits | CoefBits << enh_map_pkg::BuildCoefBits |
      LutFracBits << enh_map_pkg::BuildLutFracBits | BinFracBits << enh_map_pkg::BuildBinFracBits |
      Rounding << enh_map_pkg::BuildRounding | InputBits << enh_map_pkg::BuildInputBits;

  logic [CommandBits-1:0] pending_q, due, late_q;
  logic [FlagsBits-1:0] flags_q, raised;
  logic [SizeBits-1:0] size_q;
  logic [31:0] frames_q;
  logic [AddrBits-1:0] page;
  logic configured_q, to_command, to_flags, to_entry, to_e1, to_e2;

  assign page = write_addr_i >> PageBits << PageBits;
  assign to_command = write_addr_i == enh_map_pkg::CommandAddr;
  assign to_flags = write_addr_i == enh_map_pkg::FlagsAddr;
  assign to_entry = write_addr_i[1:0] == 2'b00 && write_addr_i[PageBits-1:2] < Entries;
  assign to_e1 = to_entry && page == enh_map_pkg::E1TableAddr;
  assign to_e2 = to_entry && page == enh_map_pkg::E2TableAddr;
  assign write_ok_o = to_command || to_flags || to_e1 || to_e2;

  assign write_e1_o = write_i && to_e1;
  assign write_e2_o = write_i && to_e2;
  assign write_index_o = write_addr_i[2+:IndexBits];

  assign due = idle_i ? pending_q : '0;
  assign apply_o = due[enh_map_pkg::CommandApply];
  assign swap_e1_o = due[enh_map_pkg::CommandSwapE1];
  assign swap_e2_o = due[enh_map_pkg::CommandSwapE2];
  assign load_statistics_o = late_q[enh_map_pkg::CommandLoadStatistics];
  assign resume_average_o = late_q[enh_map_pkg::CommandResumeAverage];
  assign restart_average_o = late_q[enh_map_pkg::CommandRestartAverage] ||
                             (late_q[enh_map_pkg::CommandApply] && size_i != size_q);
  assign settled_o = configured_q && pending_q == '0 && late_q == '0;

  assign raised[enh_map_pkg::FlagsShortLine] = short_line_i;
  assign raised[enh_map_pkg::FlagsLongLine] = long_line_i;
  assign raised[enh_map_pkg::FlagsShortFrame] = short_frame_i;
  assign raised[enh_map_pkg::FlagsStrayPixel] = stray_pixel_i;

  always_ff @(posedge clk_i) begin
    size_q <= size_i;

    if (!rst_ni) begin
      {pending_q, late_q, configured_q, flags_q, frames_q} <= '0;
    end else begin
      pending_q <= pending_q & ~due | (write_i && to_command ? CommandBits'(write_data_i) : '0);
      flags_q <= flags_q & ~(write_i && to_flags ? FlagsBits'(write_data_i) : '0) | raised;
      late_q <= due;
      if (apply_o) configured_q <= 1'b1;
      if (done_i) frames_q <= frames_q + 1'b1;
    end
  end

  always_comb begin
    case (read_addr_i)
      enh_map_pkg::CommandAddr:      read_o = {1'b1, 32'(pending_q)};
      enh_map_pkg::FlagsAddr:        read_o = {1'b1, 32'(flags_q)};
      enh_map_pkg::FramesAddr:       read_o = {1'b1, frames_q};
      enh_map_pkg::BuildAddr:        read_o = {1'b1, Build};
      enh_map_pkg::MfAddr:           read_o = {1'b1, 32'(mf_i)};
      enh_map_pkg::ThresholdsAddr:   read_o = {1'b1, 32'(thresholds_i)};
      enh_map_pkg::MfInAddr:         read_o = {1'b1, 32'(mf_in_i)};
      enh_map_pkg::ThresholdsInAddr: read_o = {1'b1, 32'(thresholds_in_i)};
      default:                       read_o = '0;
    endcase
  end

  logic unused_data;
  assign unused_data = ^write_data_i[31:CommandBits];

endmodule
