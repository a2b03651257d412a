function [n, varargout] = counted_inputs(a, varargin)
% Functions without `end`, and one that only this file can see.
n = doubled(nargin);
for k = 2:nargout
    varargout{k - 1} = numel(varargin) + k;
end

function y = doubled(x)
y = 2 * x;
