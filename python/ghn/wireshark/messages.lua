-- Management messages, with the parts of variable length that follow their fixed fields.

for _, name in ipairs({"bits_1", "bits_2", "theta", "phi"}) do
  declare("ghn.table." .. name, "string", name:upper())
end
declare("ghn.management.message", "string", "Message")
declare("ghn.management.source", "ether", "Source")
declare("ghn.management.destination", "ether", "Destination")

-- Reads on through a message. After the first part that is cut off, it reads nothing.
local function tail_of(tvb, at, tree)
  local tail = {}

  function tail.records(record, count)
    local values
    for _ = 1, count do
      values = at and show(record, tvb, at, tree, record.name)
      at = values and at + record.size
    end
    return values
  end

  function tail.counted(record)
    if not at or at >= tvb:len() then return end
    at = at + 1
    tail.records(record, tvb(at - 1, 1):uint())
  end

  function tail.values(name, count, width)
    local size = math.ceil(count * width / 8)
    if not at or count <= 0 then return end
    if at + size > tvb:len() then
      at = nil
      return tree:add_proto_expert_info(cut_off, name .. " is cut off")
    end
    local bytes, values = tvb:raw(at, size), {}
    for i = 1, count do values[i] = bits_of(bytes, (i - 1) * width, width) end
    tree:add(fields["ghn.table." .. name], tvb(at, size), table.concat(values, " "))
    at = at + size
  end

  return tail
end

local TAILS = {}

function TAILS.ParamUpdateReq(tail, m)
  tail.records(RECORDS.Window, 8 * m.num_valid_dur_ext + m.num_valid_dur + 1)
  local span = tail.records(RECORDS.Span, 1)
  local group, precoding_group = GROUP_SIZES[m.bat_grp], GROUP_SIZES[m.pr_grp]
  if not (span and group) or m.bat_compression + m.precoding_compression > 0 then return end
  local subcarriers = span.tidx_max + group - span.tidx_min
  for _, name in ipairs({"bits_1", "bits_2"}) do
    tail.values(name, math.floor(subcarriers / group) * m.bat_update, 4)
  end
  for _, name in ipairs(precoding_group and {"theta", "phi"} or {}) do
    local count = math.ceil(subcarriers / precoding_group) * m.precoding_update
    tail.values(name, count, 4 + 4 * m.quantization)
  end
end

function TAILS.PartialBmatUpdateReq(tail, m)
  local streams = m.ss1_update + m.ss2_update
  tail.records(streams == 2 and RECORDS.TwoStreamEntry or RECORDS.OneStreamEntry,
    (m.num_bat_ent + 1) * math.min(streams, 1))
  tail.records(m.quantization == 1 and RECORDS.FineAngleEntry or RECORDS.CoarseAngleEntry,
    (m.num_pg_ent + 1) * m.precoding_update)
end

function TAILS.BatUpdateReq(tail, m)
  tail.records(RECORDS.Window, m.num_valid_dur + 1)
  tail.values("bits_1", m.tidx_max - m.tidx_min + 1, 4)
end

function TAILS.Map(tail)
  for _, name in ipairs({"Member", "Welcome", "Txop", "Stretch"}) do
    tail.counted(RECORDS[name])
  end
end

local ETHERNET_BYTES = 14
local incomplete = {}

-- Takes each management frame once, in the capture's order. Gives the message that it completes.
local function reassemble(body)
  local header = read(RECORDS.Management, body, ETHERNET_BYTES)
  if not header then return nil end
  local key = table.concat({body:sub(7, 12), header.sequence, header.opcode}, " ")
  local pieces, at = incomplete[key] or {}, ETHERNET_BYTES + RECORDS.Management.size
  incomplete[key], pieces[header.segment] = pieces, body:sub(at + 1, at + header.length)
  for i = 0, header.last_segment do
    if not pieces[i] then return nil end
  end
  incomplete[key] = nil
  return table.concat(pieces, "", 0, header.last_segment)
end

local function show_management(tvb, at, message, pinfo, tree)
  local header = show(RECORDS.Management, tvb, at + ETHERNET_BYTES, tree, "Management header")
  if not header then return end
  tree:add(fields["ghn.management.destination"], tvb(at, 6))
  tree:add(fields["ghn.management.source"], tvb(at + 6, 6))
  local record = MESSAGES[header.opcode]
  if not (record and message and #message > 0) then return end
  local whole = tvb_of(message, record.name)
  local branch = tree:add(fields["ghn.management.message"], whole(), record.name)
  pinfo.cols.info:append(", " .. record.name)
  local values = show(record, whole, 0, branch)
  if values and TAILS[record.name] then
    TAILS[record.name](tail_of(whole, record.size, branch), values)
  end
end
