//! One bin's measured autocorrelation, and how well a Gauss-Markov process of a given correlation time explains it.

use hatchcal_model::{GaussMarkov, LineFit};

use crate::{Noise, arc_mean::ArcMean};

/// The lags through which the line is drawn.
pub(crate) const LINE_LAGS: usize = 3;
/// One process follows a real autocorrelation to about this share of the variance. It weighs the lags against the
/// smoothed error.
const LAG_MISFIT: f64 = 0.15;
/// A process much slower than the arcs could have any size, since the means hide it. So the misfit counts more the
/// more is hidden: four times if that is as much as is seen. An exact fit still wins, and a near tie does not.
const UNSEEN_PENALTY: f64 = 3.0;

/// What a process of unit variance is expected to give in data that lack their arc means.
pub(crate) struct Response {
    /// The mean squares of the averages about the arc mean. The first is the total variance.
    pub averages: Vec<f64>,
    /// The autocorrelation at each lag. The mean lowers all of them as it lowers the variance.
    pub lags: Vec<f64>,
}

impl Response {
    /// A correlation time of zero stands for white noise.
    pub fn new(correlation_time_s: f64, lags_s: &[f64], arc_mean: &ArcMean) -> Self {
        let averages = arc_mean.mean_squares(correlation_time_s);
        let taken = 1.0 - averages[0];
        let lags = lags_s.iter().map(|lag_s| (-lag_s / correlation_time_s).exp() - taken).collect();
        Self { averages, lags }
    }

    fn variance(&self) -> f64 {
        self.averages[0]
    }
}

/// A correlation time on trial, with all that does not depend on the data. Every bootstrap replicate tries the same.
pub(crate) struct Candidate {
    averages: Vec<f64>,
    /// The white variance that gives as much measured variance as a unit of the process.
    white_per_correlated: f64,
    /// By lag: what the autocorrelation gains where a unit of the process replaces that white variance.
    gains: Vec<f64>,
    /// The variance of the process for each unit of it that is measured.
    whole_per_seen: f64,
    /// The factor on the misfit.
    penalty: f64,
}

impl Candidate {
    pub fn new(process: Response, white: &Response) -> Self {
        let whole_per_seen = process.variance().recip();
        let white_per_correlated = process.variance() / white.variance();
        let Response { averages, lags: mut gains } = process;
        gains.iter_mut().zip(&white.lags).for_each(|(gain, white)| *gain -= white_per_correlated * white);
        let unseen_per_seen = (whole_per_seen - 1.0).max(0.0);
        let penalty = 1.0 + UNSEEN_PENALTY * unseen_per_seen.powi(2);
        Self { averages, white_per_correlated, gains, whole_per_seen, penalty }
    }
}

/// The measured mean square of the averages of one length.
pub(crate) struct Smoothed {
    /// Which of the layout's block lengths they have.
    pub length_index: usize,
    pub mean_square_m2: f64,
    /// The weight of its relative misfit.
    pub weight: f64,
}

/// What is fitted.
pub(crate) struct Curve<'a> {
    white: &'a Response,
    /// The variance that the white and the Gauss-Markov part share between them.
    pub variance_m2: f64,
    /// At the first lags: the autocorrelation, less what it would be if all the variance were white.
    pub excesses_m2: Vec<f64>,
    /// The sum of their squares.
    squares_m4: f64,
    /// The weight of their squared misfit.
    weight_per_m4: f64,
    /// The smoothed error that the fit keeps in view.
    pub smoothed: Vec<Smoothed>,
}

/// The best variances for one correlation time.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub white_m2: f64,
    pub correlated_m2: f64,
    /// The weighted squared misfit.
    pub cost: f64,
}

impl Trial {
    pub fn noise(self, correlation_time_s: f64) -> Noise {
        let process = GaussMarkov::new(self.correlated_m2.sqrt(), correlation_time_s);
        Noise { sigma_white_m: self.white_m2.sqrt(), gauss_markov: vec![process] }
    }
}

impl<'a> Curve<'a> {
    /// `values_m2` is the autocorrelation at the first lags.
    pub fn new(
        white: &'a Response,
        variance_m2: f64,
        values_m2: impl Iterator<Item = f64>,
        smoothed: Vec<Smoothed>,
    ) -> Self {
        let all_white_m2 = variance_m2 / white.variance();
        let mut excesses_m2 = Vec::with_capacity(white.lags.len());
        excesses_m2.extend(values_m2.zip(&white.lags).map(|(value_m2, white)| value_m2 - all_white_m2 * white));
        let squares_m4 = excesses_m2.iter().map(|excess_m2| excess_m2 * excess_m2).sum();
        let weight_per_m4 = (LAG_MISFIT * variance_m2).powi(-2);
        Self { white, variance_m2, excesses_m2, squares_m4, weight_per_m4, smoothed }
    }

    /// The two parts must add up to the measured variance. That leaves one unknown, which follows by linear least
    /// squares on the autocorrelation, and is held where neither part is negative.
    ///
    /// The cost also holds the misfit of the smoothed error. A few wild minutes raise the variance and not the
    /// de-correlation at long lags, which looks like a very slow process. Averages show that there is none.
    #[inline]
    pub fn try_process(&self, process: &Candidate) -> Trial {
        let (mut along_m2, mut norm) = (0.0, f64::MIN_POSITIVE);
        for (excess_m2, gain) in self.excesses_m2.iter().zip(&process.gains) {
            along_m2 += excess_m2 * gain;
            norm += gain * gain;
        }
        let most_m2 = self.variance_m2 * process.whole_per_seen;
        let correlated_m2 = (along_m2 / norm).min(most_m2).max(0.0);
        let white_m2 = (most_m2 - correlated_m2) * process.white_per_correlated;
        let misfit_m4 = self.squares_m4 + correlated_m2 * (correlated_m2 * norm - 2.0 * along_m2);

        let mut cost = misfit_m4 * self.weight_per_m4;
        for Smoothed { length_index, mean_square_m2, weight } in &self.smoothed {
            let expected_m2 =
                white_m2 * self.white.averages[*length_index] + correlated_m2 * process.averages[*length_index];
            // Twice too large costs as much as twice too small.
            cost += weight * (expected_m2 - mean_square_m2).powi(2) / (expected_m2 * mean_square_m2);
        }
        Trial { white_m2, correlated_m2, cost: cost * process.penalty }
    }
}

/// The least-squares line through the autocorrelation at the first lags.
pub(crate) fn line(lags_s: &[f64], values_m2: impl Iterator<Item = f64>) -> Option<LineFit> {
    let values_m2: Vec<f64> = values_m2.take(LINE_LAGS).collect();
    let points = values_m2.len();
    if points < 2 {
        return None;
    }
    let lags_s = &lags_s[..points];
    let mean = |values: &[f64]| values.iter().sum::<f64>() / points as f64;
    let (mean_s, mean_m2) = (mean(lags_s), mean(&values_m2));
    let spread_s2: f64 = lags_s.iter().map(|lag_s| (lag_s - mean_s).powi(2)).sum();
    let along: f64 = lags_s.iter().zip(values_m2).map(|(lag_s, value_m2)| (lag_s - mean_s) * value_m2).sum();
    let mut line = LineFit::default();
    line.slope_m2_per_s = along / spread_s2;
    line.intercept_m2 = mean_m2 - line.slope_m2_per_s * mean_s;
    Some(line)
}
