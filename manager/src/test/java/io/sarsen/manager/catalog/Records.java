package io.sarsen.manager.catalog;

import io.sarsen.domain.access.Access;
import io.sarsen.domain.access.Credentials;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.util.List;
import java.util.UUID;

/** Records for tests. */
public final class Records {

  public static final long MIB = 1 << 20;

  /** 1,000 requests a second, none of which takes over 10 ms. */
  public static final PoolProfile PROFILE =
      new PoolProfile(CostModel.uniform(1000), 4, 2, 10_000_000);

  private Records() {}

  public static PoolRecord pool(String name, long sizeBytes) {
    return PoolRecord.planned(name, UUID.randomUUID(), "node", List.of("/a", "/b"), null)
        .measured(sizeBytes, PROFILE, null);
  }

  public static DiskRecord disk(String name, String pool, long offsetBytes) {
    return new DiskRecord(
        name,
        "naa-" + name,
        "iqn.2026-12.test:" + name,
        1,
        512,
        MIB,
        Contract.promising(2, 1, 1_000_000_000, 99.9),
        new Access(
            List.of("iqn.2026-12.test:host"),
            new Credentials("user", "twelve-bytes!"),
            null,
            false,
            true,
            false),
        List.of(new ColumnRecord(pool, List.of(new Extent(offsetBytes, MIB)), 0.003)),
        null);
  }
}
