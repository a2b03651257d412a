function run_drivers(list)
  % Run each driver that the file `list` names, one path a line, in a fork of this process.
  % A fork starts with Dynare loaded, and nothing that it does can reach the next one.
  addpath(getenv('DYNARE_MATLAB'));
  warning_config();
  dynare_config();
  pkg('load', 'io');  % for spreadsheets
  more('off');
  save_default_options('-mat');
  crash_dumps_octave_core(false);
  addpath(getenv('CORPUS_SHADOWS'));
  for driver = strsplit(strtrim(fileread(list)), "\n")
    child = fork();
    if child == 0
      run_driver(driver{1});
    end
    waitpid(child);
  end
end

function run_driver(driver)
  [folder, package] = fileparts(fileparts(driver));
  cd(folder);
  setenv('CORPUS_RESULT', fullfile(folder, 'corpus_result.mat'));
  try
    evalin('base', [package(2:end) '.driver']);
    result = struct('failure', 'the file ends before it has a model to solve', 'unreached', true);
  catch problem
    result = struct('failure', problem.message);
  end
  finish_driver(result);
end
