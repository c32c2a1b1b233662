// An AXI4-Lite subordinate that turns each transfer into a one-clock access. Every output is a
// register. An access that is not accepted, and a write of part of a word, get SLVERR.
module enh_axil #(
    parameter int AddrBits = 17
) (
    input logic clk_i,
    input logic rst_ni,

    input  logic [AddrBits-1:0] s_axil_awaddr,
    input  logic                s_axil_awvalid,
    output logic                s_axil_awready,
    input  logic [        31:0] s_axil_wdata,
    input  logic [         3:0] s_axil_wstrb,
    input  logic                s_axil_wvalid,
    output logic                s_axil_wready,
    output logic [         1:0] s_axil_bresp,
    output logic                s_axil_bvalid,
    input  logic                s_axil_bready,
    input  logic [AddrBits-1:0] s_axil_araddr,
    input  logic                s_axil_arvalid,
    output logic                s_axil_arready,
    output logic [        31:0] s_axil_rdata,
    output logic [         1:0] s_axil_rresp,
    output logic                s_axil_rvalid,
    input  logic                s_axil_rready,

    output logic                write_o,
    output logic [AddrBits-1:0] write_addr_o,
    output logic [        31:0] write_data_o,
    input  logic                write_ok_i,
    output logic [AddrBits-1:0] read_addr_o,
    input  logic [        31:0] read_data_i,
    input  logic                read_ok_i
);

  localparam logic [1:0] Okay = 2'b00;
  localparam logic [1:0] SlvErr = 2'b10;

  logic take_write, take_read;

  assign take_write = s_axil_awvalid && s_axil_wvalid && !s_axil_awready &&
                      (!s_axil_bvalid || s_axil_bready);
  assign take_read = s_axil_arvalid && !s_axil_arready && !s_axil_rvalid;
  assign s_axil_wready = s_axil_awready;

  always_ff @(posedge clk_i) begin
    if (take_write) {write_addr_o, write_data_o} <= {s_axil_awaddr, s_axil_wdata};
    if (s_axil_awready) s_axil_bresp <= write_o && write_ok_i ? Okay : SlvErr;

    if (take_read) read_addr_o <= s_axil_araddr;
    if (s_axil_arready) {s_axil_rresp, s_axil_rdata} <= {read_ok_i ? Okay : SlvErr, read_data_i};

    if (!rst_ni) begin
      {s_axil_awready, write_o, s_axil_bvalid, s_axil_arready, s_axil_rvalid} <= '0;
    end else begin
      s_axil_awready <= take_write;
      write_o        <= take_write && s_axil_wstrb == 4'b1111;
      s_axil_bvalid  <= s_axil_awready || (s_axil_bvalid && !s_axil_bready);
      s_axil_arready <= take_read;
      s_axil_rvalid  <= s_axil_arready || (s_axil_rvalid && !s_axil_rready);
    end
  end

endmodule
