-- Runs once, before any script. The limits are checked between Lua instructions, so this takes
-- away or bounds whatever could run long without one, or could catch the error that stops a script.
local host = ...
local refuse, check = host.refuse, host.check
local error, next, pcall, select, setmetatable, tostring, type, xpcall =
  error, next, pcall, select, setmetatable, tostring, type, xpcall
local concat, pack, sort, unpack = table.concat, table.pack, table.sort, table.unpack
local globals, gsub, sub, tonumber = _G, string.gsub, string.sub, tonumber

load, loadfile, dofile, collectgarbage, warn, getmetatable, string.dump = nil

-- Lua runs __gc and __close with its hooks off, and __len can lie to the guards below.
function globals.setmetatable()
  refuse("a script cannot set a metatable, as its methods could run outside the limits")
end

local function caught(succeeded, ...)
  if not succeeded then
    check()
    if ... == "not enough memory" then error(..., 0) end
  end
  return succeeded, ...
end

function globals.pcall(...) return caught(pcall(...)) end

-- The real xpcall would run the handler with the hooks off.
function globals.xpcall(body, handler, ...)
  local results = pack(caught(pcall(body, ...)))
  if results[1] then return unpack(results, 1, results.n) end
  return false, handler(results[2])
end

-- Wraps a library function in a guard, which sees the same arguments first.
local function guard(library, name, before)
  local original = library[name]
  library[name] = function(...)
    check()
    before(...)
    return original(...)
  end
end

local function length(text) return #tostring(text or "") end

guard(string, "rep", function(text, count, separator)
  if (length(text) + length(separator) + 1.0) * (tonumber(count) or 0) > host.memory_limit then
    error("not enough memory", 0)
  end
end)

-- A pattern backtracks: each repeat can multiply the steps by the text's length, each ? by two.
local function bound_matching(text, pattern)
  local bare = gsub(tostring(pattern), "%%[^b]", "")
  local repeats, options = select(2, gsub(bare, "[*+%%-]", "")), select(2, gsub(bare, "?", ""))
  if (length(text) + 1.0) ^ (repeats + 1) * 2.0 ^ options * length(pattern) > 1e9 then
    refuse("this pattern could take more steps on this text than the limit of a billion")
  end
end
for _, name in ipairs({ "match", "gmatch", "gsub" }) do guard(string, name, bound_matching) end
guard(string, "find", function(text, pattern, _, is_plain)
  bound_matching(text, is_plain and gsub(tostring(pattern), "%p", "x") or pattern)
end)

-- No sequence longer than this fits in memory, but a table with holes can claim any length.
local function bound_shift(count)
  if count > host.memory_limit / 16 then refuse("this would move more entries than the limit of 16 million") end
end
local function bound_list(list) bound_shift(type(list) == "table" and #list or 0) end
guard(table, "insert", bound_list)
guard(table, "remove", bound_list)
guard(table, "move", function(_, from, to) bound_shift((tonumber(to) or 0) + 0.0 - (tonumber(from) or 0)) end)

-- Comparing in Lua lets the hook run.
function table.sort(list, before)
  sort(list, before and function(a, b) return (before(a, b)) end or function(a, b) return a < b end)
end

-- One seed must give one run, but Lua orders a table's string keys differently in each process.
function globals.pairs(map)
  if type(map) ~= "table" then error("bad argument #1 to 'pairs' (table expected, got " .. type(map) .. ")", 0) end
  local keys, has_names = {}, false
  for key in next, map do
    has_names = has_names or type(key) == "string"
    keys[#keys + 1] = key
  end
  if not has_names then return next, map, nil end
  sort(keys, function(a, b)
    if type(a) ~= type(b) then return type(a) < type(b) end
    return (type(a) == "string" or type(a) == "number") and a < b
  end)
  local place = 0
  return function()
    repeat place = place + 1 until keys[place] == nil or map[keys[place]] ~= nil
    return keys[place], map[keys[place]]
  end
end

local randomseed = math.randomseed
function math.randomseed(seed) randomseed(seed or host.seed) end
math.randomseed()

function globals.print(...)
  local words = pack(...)
  for place = 1, words.n do words[place] = tostring(words[place]) end
  host.print(concat(words, "  "))
end

local function locate(problem)
  host.note_line()
  return problem
end

-- As in TrueTime, `data` is the running task's own table. A name that it lacks is read from the globals.
local tables = {}
data = {}
return function(task, script)
  tables[task] = tables[task] or setmetatable({}, { __index = globals })
  data = tables[task]
  local succeeded, problem = xpcall(script, locate)
  if not succeeded then return sub(tostring(problem), 1, 300) end
end
