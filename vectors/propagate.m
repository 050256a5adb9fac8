function sigma_m = propagate(signal, time_constant_s, time_s, elevation_deg)
% The sigma of a Hatch filter with ramp weights along one unbroken arc, by elevation alone.
% SIGNAL is one of the signals of a model file, as jsondecode gives it.
    bins = signal.bins;
    if isstruct(bins)
        bins = num2cell(bins);
    end
    % One row for each bin: elevation, white, floor, then the components' sigmas and correlation times.
    nodes = cell2mat(cellfun(@row_of, bins(:), 'UniformOutput', false));
    count = (size(nodes, 2) - 3) / 2;

    sigma_m = zeros(size(time_s));
    variance_m2 = 0;
    covariances_m = zeros(1, count);
    for k = 1:numel(time_s)
        noise = interpolate(nodes, elevation_deg(k));
        fresh = acquisition_factor(signal, time_s(k) - time_s(1));
        white_m = fresh * noise(2);
        sigmas_m = fresh * noise(4:3 + count);
        step_s = time_s(k) - time_s(max(k - 1, 1));
        weight = min(1, max(1 / k, step_s / time_constant_s));
        keep = 1 - weight;

        covariances_m = covariances_m .* exp(-step_s ./ noise(4 + count:end));
        variance_m2 = keep^2 * variance_m2 + 2 * keep * weight * sum(sigmas_m .* covariances_m) ...
            + weight^2 * (white_m^2 + sum(sigmas_m .^ 2));
        covariances_m = keep * covariances_m + weight * sigmas_m;
        sigma_m(k) = sqrt(variance_m2 + noise(3)^2);
    end
end

function row = row_of(bin)
    row = [bin.elevation_deg, bin.sigma_white_m, bin.sigma_floor_m];
    if ~isempty(bin.gauss_markov)
        row = [row, bin.gauss_markov.sigma_m, bin.gauss_markov.correlation_time_s];
    end
end

function row = interpolate(nodes, elevation_deg)
    if size(nodes, 1) == 1
        row = nodes;
    else
        row = interp1(nodes(:, 1), nodes, min(max(elevation_deg, nodes(1, 1)), nodes(end, 1)));
    end
end

function factor = acquisition_factor(signal, age_s)
    factor = 1;
    if isfield(signal, 'acquisition')
        factor = sqrt(1 + signal.acquisition.excess_variance * exp(-age_s / signal.acquisition.decay_s));
    end
end
