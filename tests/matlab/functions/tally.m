function n = tally()
    global total
    persistent calls
    if isempty(calls), calls = 0; end
    calls = calls + 1;
    total = total + 10;
    n = calls;
end
