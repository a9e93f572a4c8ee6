package io.sarsen.cluster.ownership;

import io.sarsen.cluster.membership.Member;
import java.net.InetSocketAddress;
import java.util.List;

/** The portals of gateways that have several. */
public interface PortalDirectory {

  /** Lists a gateway's portals, its public one first. Empty if that is the only one. */
  List<InetSocketAddress> portalsOf(Member gateway);
}
