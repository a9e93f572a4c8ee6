package io.sarsen.cluster.membership;

import java.util.Collection;
import java.util.List;
import java.util.Optional;

/** The members that hold a lease. While ZooKeeper is unreachable, the last known ones. */
public interface Membership {

  Collection<Member> all();

  Optional<Member> find(Member.Role role, String name);

  default List<Member> of(Member.Role role) {
    return all().stream().filter(member -> member.role() == role).toList();
  }

  default boolean contains(Member member) {
    return find(member.role(), member.name()).equals(Optional.of(member));
  }
}
