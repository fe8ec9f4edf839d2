-- Reads any record of the tables above. Fields begin at the lowest bit of the first byte.

local ghn = Proto("ghn", "ITU-T G.hn PHY frame")
local cut_off = ProtoExpert.new("ghn.cut_off", "Cut off", expert.group.MALFORMED,
  expert.severity.WARN)
local bad_block = ProtoExpert.new("ghn.bad_block", "Wrong LPCS", expert.group.CHECKSUM,
  expert.severity.WARN)
ghn.experts = {cut_off, bad_block}

local fields = {}

local function declare(path, kind, label, ...)
  fields[path] = fields[path] or ProtoField[kind](path, label, ...)
end

local function declare_record(record)
  for _, slot in ipairs(record.slots) do
    if slot.record then
      declare_record(slot.record)
    elseif slot.width > 32 then
      declare(slot.path, "string", slot.name:upper())
    else
      declare(slot.path, "uint32", slot.name:upper(), base.DEC, slot.meanings)
    end
  end
end

for _, records in ipairs({RECORDS, HEADERS, MESSAGES}) do
  for _, record in pairs(records) do declare_record(record) end
end

-- Up to 32 bits of a string of bytes. Each step is exact, whether Lua has integers or not.
local function bits_of(bytes, start, width)
  local value = 0
  for i = math.floor((start + width - 1) / 8), math.floor(start / 8), -1 do
    value = value * 256 + bytes:byte(i + 1)
  end
  return math.floor(math.floor(value / 2 ^ (start % 8)) % 2 ^ width)
end

local function hex_of(bytes, start, width)
  local digits = ""
  for at = 0, width - 1, 4 do
    digits = string.format("%x", bits_of(bytes, start + at, math.min(4, width - at))) .. digits
  end
  return "0x" .. digits
end

-- The fields of the record at that offset, by name; nil if the bytes end before it does.
local function read(record, bytes, offset)
  if offset + record.size > #bytes then return nil end
  local values = {}
  for _, slot in ipairs(record.slots) do
    if not slot.record then
      local reader = slot.width > 32 and hex_of or bits_of
      values[slot.name] = reader(bytes, 8 * offset + slot.start, slot.width)
    end
  end
  return values
end

-- As `read`, and adds the fields to the tree. With a label, they get a branch of their own.
local function show(record, tvb, offset, tree, label)
  local whole = offset + record.size <= tvb:len()
  local values = whole and read(record, tvb:raw(offset, record.size), 0)
  if not values then
    tree:add_proto_expert_info(cut_off, record.name .. " is cut off")
    return nil
  end
  if label then tree = tree:add(tvb(offset, record.size), label) end
  for _, slot in ipairs(record.slots) do
    local first = math.floor(slot.start / 8)
    if slot.record then
      show(slot.record, tvb, offset + first, tree, slot.name:upper())
    else
      local range = tvb(offset + first, math.ceil((slot.start + slot.width) / 8) - first)
      tree:add(fields[slot.path], range, values[slot.name])
    end
  end
  return values, tree
end

local function tvb_of(bytes, name)
  return ByteArray.new(bytes, true):tvb(name)
end
