function f = fibonacci(n)
    if nargin < 1 | isempty(n), n = 5; end
    f = 1;
    if n <= 2
        return
    end
    f = fibonacci(n - 1) + fibonacci(n - 2);
end
