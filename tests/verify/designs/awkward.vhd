-- A port of the method in ports/test_any_method.py, with the names that a scaffold gives its pins.
library ieee;
use ieee.numeric_std.all;
use ieee.std_logic_1164.all;

entity awkward is
  generic (Key : integer := 0);
  port (
    clk_i, rst_ni, valid_i, sof_i, eol_i, ready_i : in std_logic;
    width_i, height_i : in std_logic_vector(12 downto 0);
    input_i : in std_logic_vector(31 downto 0);
    line_i : in std_logic_vector(7 downto 0);
    ready_o, valid_o, statistics_valid_o : out std_logic;
    valid_data_o : out std_logic_vector(0 downto 0);
    dut_o : out std_logic_vector(30 downto 0);
    buffer_o, result_o, count_o : out std_logic_vector(31 downto 0)
  );
end entity;

architecture rtl of awkward is
  signal seen : natural;
begin
  ready_o <= ready_i;
  valid_o <= valid_i;
  valid_data_o <= input_i(31 downto 31);
  dut_o <= input_i(30 downto 0);
  buffer_o <= input_i xor count_o
              xor std_logic_vector(resize(signed(line_i), 32) xor to_signed(Key, 32));
  result_o <= input_i;

  process (clk_i) begin
    if rising_edge(clk_i) then
      statistics_valid_o <= '0';
      if not rst_ni then
        seen <= 0;
        count_o <= (others => '0');
      elsif valid_i and ready_i then
        seen <= seen + 1;
        if seen + 1 = unsigned(width_i) * unsigned(height_i) then
          seen <= 0;
          count_o <= input_i;
          statistics_valid_o <= '1';
        end if;
      end if;
    end if;
  end process;
end architecture;
