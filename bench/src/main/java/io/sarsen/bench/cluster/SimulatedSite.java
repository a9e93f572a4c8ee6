package io.sarsen.bench.cluster;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Nodes and gateways that do at once what they are asked, and have no load to report. */
final class SimulatedSite {

  static final PoolProfile PROFILE =
      new PoolProfile(CostModel.uniform(100_000), 128, 64, 1_000_000);

  private static final PoolStatus ONLINE =
      new PoolStatus(PoolStatus.State.ONLINE, null, PROFILE, List.of());

  private SimulatedSite() {}

  /** It knows only the calls that creating and listing disks make. */
  static <T> T as(Class<T> role) {
    Map<Object, Object> manifests = new ConcurrentHashMap<>();
    return role.cast(
        Proxy.newProxyInstance(
            role.getClassLoader(),
            new Class<?>[] {role},
            (_, method, arguments) ->
                switch (method.getName()) {
                  case "status" -> ONLINE;

                  case "isServed" -> true;
                  case "saveManifest" ->
                      manifests.put(((PoolRecord) arguments[0]).id(), arguments[1]);
                  case "loadManifest" ->
                      manifests.getOrDefault(((PoolRecord) arguments[0]).id(), new byte[0]);
                  case "portal" -> "127.0.0.1:3260";
                  case "takeReports", "takeWorkloads", "sessions" -> List.of();
                  case "check", "erase", "serve", "withdraw" -> null;
                  default -> throw new UnsupportedOperationException(method.getName());
                }));
  }
}
