package io.sarsen.cluster.rpc;

import io.sarsen.cluster.membership.Member;
import io.sarsen.manager.control.RpcName;

/** What any member answers. */
@RpcName("MemberCalls")
public interface MemberRpc {

  @RpcName("identify")
  Member identify();
}
