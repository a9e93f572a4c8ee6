package io.sarsen.planner.solver;

import java.util.List;

/** What the first two phases make of a plan. */
record Packed(Problem problem, List<Bin> bins, Score score) {}
