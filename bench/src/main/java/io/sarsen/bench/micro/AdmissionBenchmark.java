package io.sarsen.bench.micro;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.History;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.ManagedPool;
import io.sarsen.planner.simulation.PoolModel;
import io.sarsen.planner.simulation.PoolSimulation;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.pool.Stamping;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** A decision on a measured pool that holds more disks than deterministic admission would take. */
@OutputTimeUnit(TimeUnit.MICROSECONDS)
public class AdmissionBenchmark extends BenchmarkDefaults {

  private static final Contract CONTRACT = Contract.promising(40, 16, 120_000_000, 99);

  @Param({"10", "1000"})
  int disks;

  private final Admission admission = new Admission(Rule.DDM);
  private PoolState pool;

  @Setup
  public void measureAPool() {
    PoolSimulation simulation =
        new PoolSimulation(PoolModel.oneDevice(disks * 100, Stamping.LEVELLED, 1));
    ManagedPool managed = new ManagedPool(simulation, admission, History.DEFAULT_WINDOW_NS);
    for (int i = 0; i < disks; i++) {
      managed.force("disk-" + i, CONTRACT, ArrivalSource.poisson(30, 4096, i));
    }
    managed.run(TimeUnit.MINUTES.toNanos(2));
    pool = managed.state();
  }

  @Benchmark
  public Decision decide() {
    return admission.decide(pool, "newcomer", CONTRACT);
  }
}
