package io.sarsen.cluster.rpc;

import io.sarsen.catalog.StoredForm;
import io.sarsen.catalog.control.RpcName;
import io.sarsen.cluster.membership.Member;

/** What any member answers. */
@RpcName("MemberCalls")
public interface MemberRpc {

  @RpcName("identify")
  Member identify();

  /** Returns the newest version of the catalog that it reads. Release 0.2.0 lacks the call. */
  @RpcName("catalogVersion")
  default int catalogVersion() {
    return StoredForm.VERSION;
  }
}
