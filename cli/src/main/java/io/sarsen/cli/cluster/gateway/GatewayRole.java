package io.sarsen.cli.cluster.gateway;

import io.sarsen.cli.cluster.member.Chore;
import io.sarsen.cli.cluster.member.ClusterSettings;
import io.sarsen.cli.cluster.member.GatewayCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.server.Address;
import io.sarsen.cli.server.Running;
import io.sarsen.cli.server.Settings;
import io.sarsen.cli.server.Teardown;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.export.Limits;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.storage.loop.Loops;
import java.io.IOException;
import java.time.Duration;

/** A gateway of a cluster. It keeps nothing on disk. */
public final class GatewayRole implements Running {

  private static final Duration MANAGER_PATIENCE = Duration.ofSeconds(30);

  private final Teardown teardown = new Teardown();
  private final Member self;

  /** Returns once it can be given disks, or at once if that has to wait for a manager to start. */
  public GatewayRole(Settings settings, ClusterSettings cluster) throws IOException {
    try {
      Loops loops = teardown.add(Loops.start());
      Portal portal =
          teardown.add(
              Address.listen(
                  "--portal", () -> Portal.bind(loops, settings.portal(), Limits.DEFAULT)));
      Presence presence = new Presence(cluster, loops, teardown);
      String front = cluster.advertised(portal.address());
      Follower follower =
          teardown.add(new Follower(presence, portal, Address.parse(front), settings.scheduled()));
      follower.start();
      portal.accept();
      presence.calls().offer(Gateways.class, follower.gateway, follower);
      presence.calls().offer(GatewayCalls.class, follower, follower);
      self =
          presence.join(
              Member.Role.GATEWAY, cluster.nameOr("-" + portal.address().getPort()), front);
      Chore.await(MANAGER_PATIENCE, () -> !presence.hasManager() || follower.hasEpoch());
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
}
