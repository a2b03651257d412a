function finish_driver(result)
  % Save a driver's result, and end its fork without Octave's slow shutdown.
  builtin('save', '-v6', getenv('CORPUS_RESULT'), '-struct', 'result');
  kill(getpid(), SIG().KILL);
end
