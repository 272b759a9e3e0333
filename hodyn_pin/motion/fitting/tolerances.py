"""Every threshold of the fit, with its unit and its reason. One with no unit is a ratio."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FitTolerances:
    """The thresholds, grouped by the step of the fit that uses them."""

    # The noise of one coordinate: `noise.py`

    #: A difference of this order leaves the noise, and almost none of a resolved motion.
    noise_order: int = 8
    #: A difference of this order still holds motion, to compare with.
    motion_order: int = 4
    #: Noise keeps more than this share from the low order to the high; a motion, less.
    flat_share: float = 0.15
    #: So many samples share one estimate of the noise, which varies along a log.
    block: int = 32
    #: Filtered noise grows by less than this factor when the means double in length.
    filtered_growth: float = 2.0
    #: Means that grow by less than this factor have levelled off, so they are noise.
    levelling_growth: float = 2.5
    #: Means that grow by more than this factor have begun to show the motion.
    motion_growth: float = 7.0
    #: No filter makes a long mean noisier than white noise by more than this factor.
    most_colour: float = 40.0
    #: s: a sensor's filter remembers no longer, so a few means are trusted only within it.
    longest_filter: float = 0.05
    #: rad: a larger step must be seen many times before it is taken for rounding.
    coarsest_encoder: float = 0.002
    #: So many samples are enough to tell the kind of a noise; more only cost time.
    noise_samples: int = 100_000
    #: Deviations: a lone sample counts for no more, so that a spike bends no fit.
    outlier: float = 3.0

    # Whether the noise matters, and whether the rates agree: `signal.py`, `fit.py`

    #: Roughness below this share of a column's size is the rounding of doubles.
    double_rounding: float = 1e-13
    #: Noise that adds less than this share to a derivative's peak is harmless.
    harmless_share: float = 0.05
    #: rad/s^2: noise that gives less is harmless. Each higher derivative gets ten times this.
    harmless_acceleration: float = 0.01
    #: Noise at rest is harmless below this share of the other coordinates' motion.
    resting_share: float = 0.01
    #: Fewer samples are waypoints, which have no noise and may be spaced at will.
    least_samples: int = 20
    #: Nobody types so many rows, so they are a log, however coarse or slow.
    many_samples: int = 200
    #: s: samples that are further apart are waypoints, even in a log.
    slowest_log: float = 0.25
    #: s: a short table whose rows are further apart is taken for waypoints.
    slowest_table: float = 0.06
    #: s: rows this close (50 Hz) show by themselves whether their rates are right.
    dense_step: float = 0.021
    #: Hz: no plan shakes every coordinate faster than this, all along.
    tremor: float = 4.0
    #: rad or m: in a short table, more roughness than this is motion.
    largest_noise: float = 0.03
    #: A logged rate that differs from the fit's by more than this share is not used.
    contradiction: float = 0.04
    #: A plan's corners look this rough, as a share of what it accelerates by in a step.
    plan_roughness: float = 0.01
    #: If the logged rates leave less than this share of the roughness, it is motion.
    explained_share: float = 0.1
    #: The default order. A caller who asks a plan for more counts on its continuity.
    plan_order: int = 2
    #: So many samples tell whether a long column needs a closer look.
    screened_samples: int = 20_000
    #: From so many samples on, it pays to fit two coordinates at once.
    long_signal: int = 200_000

    # Faults of a log: `gaps.py`, `logger_faults.py`, `unwrapping.py`

    #: A gap is at least so many times the steps on both its sides.
    gap_steps: int = 10
    #: s: a fit bridges a shorter gap safely.
    shortest_gap: float = 0.1
    #: A jump is at least so many times the unevenness of the steps around it.
    jump_ratio: int = 8
    #: rad or m: a smaller jump cannot be told from a coarse encoder's step.
    least_jump: float = 0.005
    #: A speed within this share of its neighbours' is steady, so a repeat in it is stale.
    steady_share: float = 0.3
    #: Even spacing replaces the stamps if it is smoother by this factor.
    smoother_clock: float = 1.05
    #: A value that repeats for more samples is a true rest.
    longest_stale: int = 20
    #: rad: for a joint with limits, only a step within this of a whole turn is a wrap.
    wrap_margin: float = 1.0
    #: So few waypoints are the ends of a move, and show no wrap.
    too_few_to_wrap: int = 3
    #: A chosen smoothing that misses by this share of a coordinate's range gets a warning.
    poor_fit: float = 0.1
    #: So many samples of each coordinate are enough to see such a miss.
    checked_samples: int = 2_000

    # What the samples prove: `sample_bounds.py`

    #: rad or m: even a good encoder is off by this, smoothly, as its angle turns.
    sensor_error: float = 30e-6
    #: Noise does not reach so many deviations, even once in a long log.
    sure_deviations: float = 5.0
    #: So many averages are taken within one width, so that no peak falls between two.
    times_per_width: int = 4
    #: One width gets at most so many averages, which bounds the cost of a long log.
    most_times: int = 200_000
    #: s: a wider average blurs the motion itself.
    widest_average: float = 0.2
    #: A width shows a peak if its error is below this share of that peak.
    resolved_share: float = 0.3
    #: s: a speed at an end of the log is averaged over this, which is as brief as a move gets.
    speed_width: float = 0.015
    #: A log whose end has more than this share of its largest speed is cut within a move.
    moving_share: float = 0.05

    # The smoothing spline: `smoothing.py`, `knots.py`

    #: A spline of a higher degree would follow the noise.
    smoothing_degree: int = 7
    #: So many samples of a span are enough to see that it is far too long.
    scouting_samples: int = 32
    #: So many coefficients to each side say how much of one is noise.
    neighbours: int = 2
    #: The shrinking and the holding of peaks have settled after so many passes.
    passes: int = 8
    #: A penalty past so many times the samples' weight would make the equations singular.
    stiffest: float = 1e7
    #: A fit may pass the warranted peak by this factor, as it must at a corner or an end.
    peak_allowance: float = 1.25
    #: A span between two knots needs so many samples, or it would follow the noise.
    span_samples: int = 2
    #: A span at an end or a corner needs more samples, since only one side holds it.
    end_span_samples: int = 5

    # Steps of the jerk: `corners.py`

    #: Each side of a corner is a quintic, as a minimum-jerk move is.
    corner_degree: int = 5
    #: One polynomial of this degree has as many unknowns as a corner and its time.
    rival_degree: int = 9
    #: A corner must beat that rival by so many variances of the noise.
    corner_proof: float = 30.0
    #: Only this share of the widest sides is used, since they reach past the next corner.
    trusted_side: float = 0.6
    #: So many deviations are taken off a corner's jerk, so that noise adds no peak.
    corner_deviations: float = 1.0
    #: A corner is worth having only if its jerk is this many times the smooth fit's.
    corner_gain: float = 1.1
    #: Each side needs so many samples, to fix a quintic.
    least_side: int = 6
    #: A side grows by this factor from one try to the next.
    side_growth: float = 1.4
    #: More samples than this are averaged first, to save time.
    corner_samples: int = 100
    #: The search ends after so many corners, to bound its time.
    most_corners: int = 40
    #: The search also ends after so many places in a row with no corner.
    most_misses: int = 4


FIT = FitTolerances()
