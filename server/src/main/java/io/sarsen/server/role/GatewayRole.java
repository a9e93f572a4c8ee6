package io.sarsen.server.role;

import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.ownership.CatalogFollower;
import io.sarsen.cluster.ownership.RemotePools;
import io.sarsen.cluster.rpc.GatewayRpc;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.zookeeper.ZooKeeperCatalog;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.Limits;
import io.sarsen.manager.control.Gateways;
import io.sarsen.server.gateway.LocalGateway;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.time.Duration;

/** A gateway of a cluster. It keeps nothing on disk. */
public final class GatewayRole implements RunningServer {

  private static final Duration MANAGER_PATIENCE = Duration.ofSeconds(30);

  private static final Duration FOLLOW_INTERVAL = Duration.ofSeconds(1);

  private final Teardown teardown = new Teardown();
  private final CatalogFollower follower;
  private final Member self;

  /** Returns once it can be given disks, or at once if that has to wait for a manager to start. */
  public GatewayRole(ServerSettings settings, ClusterSettings cluster) throws IOException {
    try {
      EventLoops loops = teardown.add(EventLoops.start());
      Portal portal =
          teardown.add(
              Addresses.listen(
                  "--portal", () -> Portal.bind(loops, settings.portal(), Limits.DEFAULT)));
      LocalMember local = new LocalMember(cluster, loops, teardown);
      String front = cluster.advertised(portal.address());
      ZooKeeperCatalog catalog = ZooKeeperCatalog.following(local.session(), local.incarnation());
      PeriodicTask following = new PeriodicTask("sarsen-follower", FOLLOW_INTERVAL, this::follow);
      RemotePools pools =
          new RemotePools(
              local.connector(),
              local.members(),
              catalog.cache(),
              settings.scheduled(),
              following::hurry);
      teardown.push(pools::disconnect);
      LocalGateway gateway =
          teardown.add(new LocalGateway(portal, pools::queue, catalog, /* shared= */ true));
      follower =
          teardown.add(
              new CatalogFollower(
                  local.incarnation(),
                  Addresses.parse(front),
                  catalog,
                  gateway,
                  pools,
                  System::nanoTime));
      follower.follow();
      teardown.add(following.start());
      portal.accept();
      local.calls().offer(Gateways.class, gateway, follower);
      local.calls().offer(GatewayRpc.class, follower, follower);
      self =
          local.join(Member.Role.GATEWAY, cluster.nameOr("-" + portal.address().getPort()), front);
      PeriodicTask.await(MANAGER_PATIENCE, () -> !local.hasManager() || follower.hasEpoch());
    } catch (IOException | RuntimeException e) {
      teardown.abandon(e);
      throw e;
    }
  }

  @Override
  public String readyLine() {
    return "sarsen ready: portal %s gateway %s listen %s"
        .formatted(self.front(), self.name(), self.address());
  }

  @Override
  public void close() throws IOException {
    teardown.close();
  }

  private void follow() {
    follower.follow();
  }
}
