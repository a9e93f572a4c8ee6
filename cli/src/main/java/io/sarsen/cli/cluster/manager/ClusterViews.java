package io.sarsen.cli.cluster.manager;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.manager.api.ClusterView;
import io.sarsen.manager.api.ClusterView.MemberView;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Mirror;
import io.sarsen.manager.zookeeper.Tenures;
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
final class ClusterViews {

  private ClusterViews() {}

  static ClusterView of(Presence presence, Mirror catalog, String leader) {
    Map<String, List<PoolRecord>> pools = new HashMap<>();
    catalog.pools().stream()
        .filter(PoolRecord::finished)
        .sorted(Comparator.comparing(PoolRecord::name))
        .forEach(pool -> pools.computeIfAbsent(pool.node(), _ -> new ArrayList<>()).add(pool));
    Set<Member> everyone = new HashSet<>(presence.members().all());
    catalog.tenures().gateways().forEach(tenure -> everyone.add(tenure.gateway()));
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
            case GATEWAY -> gateway(member, presence.members().contains(member), catalog);
            case NODE ->
                node(name, member.address(), requireNonNullElse(pools.remove(name), List.of()));
          });
    }
    new TreeMap<>(pools).forEach((node, its) -> members.add(node(node, null, its)));
    return new ClusterView(presence.session().servers(), leader, members, catalog.owned(0));
  }

  private static MemberView gateway(Member member, boolean present, Mirror catalog) {
    Optional<Long> epoch = catalog.tenures().find(member.incarnation()).map(Tenures.Tenure::epoch);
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
