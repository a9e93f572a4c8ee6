package io.sarsen.cli.cluster.member;

import io.sarsen.manager.control.RpcName;
import io.sarsen.manager.zookeeper.Member;

/** What any member answers. */
@RpcName("MemberCalls")
public interface MemberCalls {

  @RpcName("identify")
  Member identify();
}
