id: variable_satlte_cell
label: Satellite LTE Cell
category: '[Satellite LTE]'
flags: [show_id, python]

parameters:
- id: cell_id
  label: Cell identity
  dtype: int
  default: '1'
- id: prbs
  label: Bandwidth
  dtype: int
  default: '6'
  options: ['6', '15', '25', '50', '75', '100']
  option_labels: [1.4 MHz, 3 MHz, 5 MHz, 10 MHz, 15 MHz, 20 MHz]
- id: ports
  label: Ports
  dtype: int
  default: '1'
  options: ['1', '2']
- id: extended_prefix
  label: Extended prefix
  dtype: bool
  default: 'False'

value: ${ satlte.Cell(cell_id, prbs, ports, extended_prefix) }

asserts:
- ${ 0 <= cell_id <= 503 }
- ${ prbs in (6, 15, 25, 50, 75, 100) }
- ${ ports in (1, 2) }

templates:
  imports: from gnuradio import satlte
  var_make: >-
    self.${id} = ${id} = satlte.Cell(${cell_id}, ${prbs}, ${ports}, ${extended_prefix})

documentation: >-
  A cell, which on a satellite is a beam. Type this variable's ID into the Cell field of the other
  blocks. With the ID "cell", cell.sample_rate_hz serves in any field.


  It is read only at the start.

file_format: 1
