-- The enhancer's low-pass, rows then columns, on AXI4-Stream video. Samples are u8.7 in 16 bits.
-- Two register stages; the whole pipeline holds while the output is not taken.
--
--     dspmodel verify vectors --rtl lowpass.vhd --top lowpass --wiring wiring.toml \
--         --stage lowpass --from accumulated
library ieee;
use ieee.numeric_std.all;
use ieee.std_logic_1164.all;

entity lowpass is
  generic (
    GAIN      : natural;  -- k(r), with 15 fraction bits
    MAX_WIDTH : positive := 4096
  );
  port (
    aclk          : in  std_logic;
    aresetn       : in  std_logic;
    s_axis_tdata  : in  std_logic_vector(15 downto 0);
    s_axis_tuser  : in  std_logic;  -- first pixel of a frame
    s_axis_tlast  : in  std_logic;  -- last pixel of a line
    s_axis_tvalid : in  std_logic;
    s_axis_tready : out std_logic;
    m_axis_tdata  : out std_logic_vector(15 downto 0);
    m_axis_tuser  : out std_logic;
    m_axis_tlast  : out std_logic;
    m_axis_tvalid : out std_logic;
    m_axis_tready : in  std_logic
  );
end entity;

architecture rtl of lowpass is
  subtype sample is signed(15 downto 0);
  type line_memory is array (0 to MAX_WIDTH - 1) of sample;

  function step(y, x : sample) return sample is
    constant product : signed(31 downto 0) := (x - y) * to_signed(GAIN, 16);
  begin
    return y + resize(shift_right(product + 2 ** 14, 15), 16);
  end function;

  signal advance                        : std_logic;
  signal row_value                      : sample;
  signal row_valid, row_first, row_last : std_logic;
  signal line_start, top_line           : std_logic;
  signal column                         : natural range 0 to MAX_WIDTH - 1;
begin
  advance       <= m_axis_tready or not m_axis_tvalid;
  s_axis_tready <= advance;

  rows : process (aclk)
  begin
    if rising_edge(aclk) then
      if aresetn = '0' then
        row_valid  <= '0';
        line_start <= '1';
      elsif advance = '1' then
        row_valid <= s_axis_tvalid;
        if s_axis_tvalid = '1' then
          if line_start = '1' then
            row_value <= signed(s_axis_tdata);
          else
            row_value <= step(row_value, signed(s_axis_tdata));
          end if;
          row_first  <= s_axis_tuser;
          row_last   <= s_axis_tlast;
          line_start <= s_axis_tlast;
        end if;
      end if;
    end if;
  end process;

  columns : process (aclk)
    variable above : line_memory;
    variable value : sample;
  begin
    if rising_edge(aclk) then
      if aresetn = '0' then
        m_axis_tvalid <= '0';
        column        <= 0;
      elsif advance = '1' then
        m_axis_tvalid <= row_valid;
        if row_valid = '1' then
          if row_first = '1' or top_line = '1' then
            value    := row_value;
            top_line <= not row_last;
          else
            value := step(above(column), row_value);
          end if;
          above(column) := value;
          column        <= 0 when row_last = '1' else column + 1;
          m_axis_tdata  <= std_logic_vector(value);
          m_axis_tuser  <= row_first;
          m_axis_tlast  <= row_last;
        end if;
      end if;
    end if;
  end process;
end architecture;
