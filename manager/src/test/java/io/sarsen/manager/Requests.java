package io.sarsen.manager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.catalog.Records;
import java.util.List;

/** Requests for tests. */
public final class Requests {

  private Requests() {}

  static NewPool pool(String name) {
    return new NewPool(name, List.of("/dev/" + name), null, null, false, null, null);
  }

  static NewDisk disk(String name, long mebibytes) {
    return disk(name, mebibytes, ContractSpec.NONE);
  }

  static NewDisk disk(String name, long mebibytes, ContractSpec contract) {
    return diskOn(null, name, mebibytes * Records.MIB, contract);
  }

  static NewDisk diskOn(String pool, String name, long bytes, ContractSpec contract) {
    return new NewDisk(
        name, bytes, null, pool, contract, null, false, null, null, null, null, null);
  }

  static NewDisk dryRun(String name, ContractSpec contract) {
    return new NewDisk(
        name, Records.MIB, null, null, contract, null, true, null, null, null, null, null);
  }

  static DiskChange size(long mebibytes) {
    return new DiskChange(mebibytes * Records.MIB, null, null, false, null, null);
  }

  static DiskChange terms(ContractSpec contract) {
    return new DiskChange(null, contract, null, false, null, null);
  }

  static ContractSpec rate(double iops) {
    return promise(iops, null, null);
  }

  static ContractSpec promise(Double iops, Integer burst, Double latencyMs) {
    return new ContractSpec(iops, null, null, burst, latencyMs, null, null, null, null);
  }

  static void assertFails(Problem.Kind kind, String text, Runnable request) {
    assertThatThrownBy(request::run)
        .hasMessageContaining(text)
        .isInstanceOfSatisfying(ManagerException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }
}
