function total = enclosing(step)
    total = 0;
    advance(2);
    advance(3);
    function advance(times)
        total = total + times * step;
    end
end
