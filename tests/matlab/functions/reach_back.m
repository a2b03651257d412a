function reach_back(name)
assignin('caller', name, evalin('caller', 'seen') + 1);
