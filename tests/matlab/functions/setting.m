%{
share = 0;
%}
share = 0.3;  % a script
rate = share / 10;
