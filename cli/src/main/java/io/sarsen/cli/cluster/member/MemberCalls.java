package io.sarsen.cli.cluster.member;

import io.sarsen.manager.zookeeper.Member;

/** What any member answers. */
public interface MemberCalls {

  Member identify();
}
