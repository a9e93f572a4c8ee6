package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Contract;
import java.util.function.LongFunction;

/** A kind of disk that asks to be admitted: its contract, and its workload for a seed. */
public record DiskTemplate(Contract contract, LongFunction<ArrivalSource> workload) {}
