package io.sarsen.cluster.leader;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.EpochTable.GatewayEpoch;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.manager.api.ClusterView;
import io.sarsen.manager.api.ClusterView.MemberView;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Puts the members and the catalog together for the admin. */
public final class ClusterViews {

  private ClusterViews() {}

  public static ClusterView of(
      Membership present, CatalogCache catalog, String zookeeper, String leader) {
    Map<String, List<PoolRecord>> pools =
        catalog.sortedPools().stream()
            .filter(PoolRecord::finished)
            .collect(Collectors.groupingBy(PoolRecord::node, TreeMap::new, Collectors.toList()));
    Set<Member> everyone = new HashSet<>(present.all());
    catalog.epochs().gateways().forEach(entry -> everyone.add(entry.gateway()));
    List<MemberView> members = new ArrayList<>();
    for (Member member :
        everyone.stream()
            .sorted(Comparator.comparing(Member::role).thenComparing(Member::name))
            .toList()) {
      String name = member.name();
      members.add(
          switch (member.role()) {
            case MANAGER -> view(member, name.equals(leader) ? "leading" : "standby", null, null);
            case GATEWAY -> gateway(member, present.contains(member), catalog);
            case NODE ->
                node(name, member.address(), requireNonNullElse(pools.remove(name), List.of()));
          });
    }
    pools.forEach((node, its) -> members.add(node(node, null, its)));
    return new ClusterView(zookeeper, leader, members, catalog.owned(0));
  }

  private static MemberView gateway(Member member, boolean present, CatalogCache catalog) {
    Optional<Long> epoch = catalog.epochs().find(member.incarnation()).map(GatewayEpoch::epoch);
    String state = !present ? "down" : epoch.isPresent() ? "online" : "joining";
    return view(member, state, epoch.orElse(null), epoch.map(catalog::owned).orElse(0));
  }

  /** Describes a manager or a gateway, whose public address is its admin URL or its portal. */
  private static MemberView view(
      Member member, String state, @Nullable Long epoch, @Nullable Integer disks) {
    boolean gateway = member.role() == Member.Role.GATEWAY;
    return new MemberView(
        member.name(),
        member.role().label(),
        state,
        member.address(),
        gateway ? member.publicAddress() : null,
        gateway ? null : member.publicAddress(),
        epoch,
        disks,
        List.of(),
        List.of());
  }

  /** Describes a node. One with no address is down. */
  private static MemberView node(String name, @Nullable String address, List<PoolRecord> pools) {
    return new MemberView(
        name,
        Member.Role.NODE.label(),
        address == null ? "down" : "online",
        address,
        null,
        null,
        null,
        null,
        pools.stream().map(PoolRecord::name).toList(),
        pools.stream().filter(pool -> pool.emulation() != null).map(PoolRecord::name).toList());
  }
}
