package io.sarsen.cluster.rpc;

import io.sarsen.catalog.control.RpcName;
import io.sarsen.cluster.membership.Member;

/** What any member answers. */
@RpcName("MemberCalls")
public interface MemberRpc {

  @RpcName("identify")
  Member identify();
}
