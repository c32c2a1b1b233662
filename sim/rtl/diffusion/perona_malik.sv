// Perona-Malik diffusion on AXI4-Stream video: the window, a chain of dif_diffusion stages, and the
// rounding to 8 bits. See docs/perona-malik.md.
//
// tuser marks a frame's first pixel and tlast a line's last. Plane 0 is lowest in each word.
// Write all the weights before the first frame; they outlast a reset.
module perona_malik #(
    parameter  int Iterations  = 6,
    parameter  int MaxWidth    = 1280,
    parameter  int Planes      = 1,
    parameter  int InputBits   = 8,
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int Rounding    = enh_pkg::HalfUp,
    parameter  int WholeBytes  = 0,  // 1 pads s_axis_tdata at the top, to whole bytes
    localparam int Width       = 8 + FracBits,
    localparam int InputData   = WholeBytes != 0 ? (Planes * InputBits + 7) / 8 * 8 :
                                                   Planes * InputBits
) (
    input logic aclk,
    input logic aresetn,

    // Steady while a frame is inside.
    input logic [           12:0] height_i,
    input logic [  InputBits-1:0] black_i,
    input logic [  InputBits-1:0] white_i,
    input logic [           14:0] gain_i,          // g
    input logic [            3:0] shift_i,         // s
    input logic                   weight_write_i,
    input logic [LutFracBits+7:0] weight_index_i,
    input logic [   CoefBits-2:0] weight_i,

    input  logic [       InputData-1:0] s_axis_tdata,
    input  logic                        s_axis_tuser,
    input  logic                        s_axis_tlast,
    input  logic                        s_axis_tvalid,
    output logic                        s_axis_tready,

    output logic [    Planes*8-1:0] m_axis_tdata,   // enhanced
    output logic [Planes*Width-1:0] m_samples,      // beside it, the last iteration
    output logic                    m_axis_tuser,
    output logic                    m_axis_tlast,
    output logic                    m_axis_tvalid,
    input  logic                    m_axis_tready
);

  logic unused_padding;
  assign unused_padding = ^s_axis_tdata;

  logic clk_i, rst_ni;
  assign clk_i  = aclk;
  assign rst_ni = aresetn;

  // Link 0 carries `window`, and link n `diffusion_n`.
  wire [2:0] sync[Iterations+1];
  wire [Planes*Width-1:0] samples[Iterations+1];
  wire [Iterations:0] ready;

  logic [Planes*Width-1:0] window;
  logic valid, sof, eol;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [3*Planes-1:0] window_sync;  // the same in every plane
  logic [10*Planes-1:0] rounded;  // none exceeds 255
  /* verilator lint_on UNUSEDSIGNAL */

  for (genvar p = 0; p < Planes; p++) begin : g_plane
    enh_window #(
        .InputBits(InputBits),
        .FracBits (FracBits),
        .Rounding (Rounding)
    ) u_window (
        .*,
        .sync_i  ({s_axis_tvalid && s_axis_tready, s_axis_tuser, s_axis_tlast}),
        .pixel_i (s_axis_tdata[p*InputBits+:InputBits]),
        .sync_o  (window_sync[3*p+:3]),
        .window_o(window[p*Width+:Width])
    );

    enh_round #(
        .Width   (Width + 1),
        .Shift   (FracBits),
        .Rounding(Rounding)
    ) u_enhanced (
        .value_i  ({1'b0, m_samples[p*Width+:Width]}),
        .rounded_o(rounded[10*p+:10])
    );
    assign m_axis_tdata[8*p+:8] = rounded[10*p+:8];
  end

  enh_fifo #(
      .Width(Planes * Width + 2),
      .Slack(enh_pkg::WindowLatency + 1)  // one spare, as in dif_diffusion
  ) u_windowed (
      .*,
      .push_i (window_sync[2]),
      .data_i ({window_sync[1:0], window}),
      .room_o (s_axis_tready),
      .valid_o(valid),
      .data_o ({sof, eol, samples[0]}),
      .ready_i(ready[0])
  );
  assign sync[0] = {valid, sof, eol};

  for (genvar n = 0; n < Iterations; n++) begin : g_iteration
    dif_diffusion #(
        .MaxWidth   (MaxWidth),
        .Planes     (Planes),
        .FracBits   (FracBits),
        .CoefBits   (CoefBits),
        .LutFracBits(LutFracBits),
        .Rounding   (Rounding)
    ) u_diffusion (
        .*,
        .sync_i   (sync[n]),
        .samples_i(samples[n]),
        .ready_o  (ready[n]),
        .sync_o   (sync[n+1]),
        .samples_o(samples[n+1]),
        .ready_i  (ready[n+1])
    );
  end

  assign {m_axis_tvalid, m_axis_tuser, m_axis_tlast} = sync[Iterations];
  assign m_samples = samples[Iterations];
  assign ready[Iterations] = m_axis_tready;

endmodule
