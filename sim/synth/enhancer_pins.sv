// The enhancer between registers, on three pins, so that it can be routed alone on any package and
// the paths through its ports are timed. It does nothing useful, and budgets do not count it.
module enhancer_pins #(
    parameter int MaxWidth    = 1280,
    parameter int MaxHeight   = 720,
    parameter int MaxLevels   = 4,
    parameter int HasAverage  = 1,
    parameter int InputBits   = 8,
    parameter int FracBits    = 7,
    parameter int CoefBits    = 15,
    parameter int LutFracBits = 2,
    parameter int BinFracBits = 1,
    parameter int Rounding    = 0
) (
    input  logic aclk,
    input  logic serial_i,
    output logic serial_o
);

  localparam int Width = 8 + FracBits;
  localparam int AddrBits = enh_map_pkg::AddrBits;
  localparam int Inputs = InputBits + Width + 2 * AddrBits + 48;
  localparam int Outputs = 8 * MaxLevels + Width + 75;

  logic aresetn, frame_done, store_fetch;
  logic s_axis_tvalid, s_axis_tready, s_axis_tuser, s_axis_tlast;
  logic m_axis_tvalid, m_axis_tready, m_axis_tuser, m_axis_tlast;
  logic s_axis_store_tvalid, s_axis_store_tready;
  logic m_axis_store_tvalid, m_axis_store_tready, m_axis_store_tuser, m_axis_store_tlast;
  logic s_axil_awvalid, s_axil_awready, s_axil_wvalid, s_axil_wready, s_axil_bvalid, s_axil_bready;
  logic s_axil_arvalid, s_axil_arready, s_axil_rvalid, s_axil_rready;
  logic [InputBits-1:0] s_axis_tdata;
  logic [15:0] m_axis_tdata;
  logic [7:0] mf;
  logic [8*MaxLevels-1:0] thresholds;
  logic [Width-1:0] s_axis_store_tdata, m_axis_store_tdata;
  logic [AddrBits-1:0] s_axil_awaddr, s_axil_araddr;
  logic [31:0] s_axil_wdata, s_axil_rdata;
  logic [3:0] s_axil_wstrb;
  logic [1:0] s_axil_bresp, s_axil_rresp;

  logic [Inputs-1:0] inputs_q;
  logic [Outputs-1:0] outputs, outputs_q;

  assign {aresetn, s_axis_tdata, s_axis_tvalid, s_axis_tuser, s_axis_tlast, m_axis_tready,
          s_axis_store_tdata, s_axis_store_tvalid, m_axis_store_tready,
          s_axil_awaddr, s_axil_awvalid, s_axil_wdata, s_axil_wstrb, s_axil_wvalid, s_axil_bready,
          s_axil_araddr, s_axil_arvalid, s_axil_rready} = inputs_q;
  assign outputs = {
    s_axis_tready, m_axis_tdata, m_axis_tvalid, m_axis_tuser, m_axis_tlast,
    frame_done, mf, thresholds, store_fetch, s_axis_store_tready,
    m_axis_store_tdata, m_axis_store_tvalid, m_axis_store_tuser, m_axis_store_tlast,
    s_axil_awready, s_axil_wready, s_axil_bresp, s_axil_bvalid,
    s_axil_arready, s_axil_rdata, s_axil_rresp, s_axil_rvalid
  };
  assign serial_o = outputs_q[Outputs-1];

  always_ff @(posedge aclk) begin
    inputs_q  <= {inputs_q[Inputs-2:0], serial_i};
    outputs_q <= outputs ^ (outputs_q << 1);
  end

  enhancer #(
      .MaxWidth(MaxWidth), .MaxHeight(MaxHeight), .MaxLevels(MaxLevels), .HasAverage(HasAverage),
      .InputBits(InputBits), .FracBits(FracBits), .CoefBits(CoefBits),
      .LutFracBits(LutFracBits), .BinFracBits(BinFracBits), .Rounding(Rounding)
  ) u_enhancer (.*);

endmodule
