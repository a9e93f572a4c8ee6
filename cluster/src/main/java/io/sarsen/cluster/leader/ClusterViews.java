package io.sarsen.cluster.leader;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.manager.api.ClusterView;
import io.sarsen.manager.api.ClusterView.MemberView;
import io.sarsen.manager.catalog.PoolRecord;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Puts the members and the catalog together for the admin. */
public final class ClusterViews {

  private ClusterViews() {}

  public static ClusterView of(
      Membership present, CatalogCache catalog, String zookeeper, String leader) {
    Map<String, List<PoolRecord>> pools = new HashMap<>();
    catalog.pools().stream()
        .filter(PoolRecord::finished)
        .sorted(Comparator.comparing(PoolRecord::name))
        .forEach(pool -> pools.computeIfAbsent(pool.node(), _ -> new ArrayList<>()).add(pool));
    Set<Member> everyone = new HashSet<>(present.all());
    catalog.epochs().gateways().forEach(tenure -> everyone.add(tenure.gateway()));
    List<MemberView> members = new ArrayList<>();
    for (Member member :
        everyone.stream()
            .sorted(Comparator.comparing(Member::role).thenComparing(Member::name))
            .toList()) {
      String name = member.name();
      members.add(
          switch (member.role()) {
            case MANAGER ->
                new MemberView(
                    name,
                    member.role().label(),
                    name.equals(leader) ? "leading" : "standby",
                    member.address(),
                    null,
                    member.front(),
                    null,
                    null,
                    List.of(),
                    List.of());
            case GATEWAY -> gateway(member, present.contains(member), catalog);
            case NODE ->
                node(name, member.address(), requireNonNullElse(pools.remove(name), List.of()));
          });
    }
    new TreeMap<>(pools).forEach((node, its) -> members.add(node(node, null, its)));
    return new ClusterView(zookeeper, leader, members, catalog.owned(0));
  }

  private static MemberView gateway(Member member, boolean present, CatalogCache catalog) {
    Optional<Long> epoch =
        catalog.epochs().find(member.incarnation()).map(EpochTable.GatewayEpoch::epoch);
    String state = !present ? "down" : epoch.isPresent() ? "online" : "joining";
    return new MemberView(
        member.name(),
        member.role().label(),
        state,
        member.address(),
        member.front(),
        null,
        epoch.orElse(null),
        epoch.map(catalog::owned).orElse(0),
        List.of(),
        List.of());
  }

  /** One with no address is down. */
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
