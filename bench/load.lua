-- For wrk: asks the paths in a file in turn, and ends with one line of JSON.
local requests, last = {}, 0

function init(args)
  for path in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("GET", path)
  end
end

function request()
  last = last % #requests + 1
  return requests[last]
end

function done(summary, latency)
  local errors, quantiles = summary.errors, {}
  for step = 1, 1000 do
    quantiles[step] = latency:percentile((step - 0.5) / 10) / 1e6
  end
  print(string.format(
    '{"rate": %f, "quantiles": [%s], "errors": %d}',
    summary.requests / summary.duration * 1e6,
    table.concat(quantiles, ","),
    errors.connect + errors.read + errors.write + errors.status + errors.timeout
  ))
end
