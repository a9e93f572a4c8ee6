/** What every member of a cluster does, and the calls that each role answers. */
@NullMarked
package io.sarsen.cli.cluster.member;

import org.jspecify.annotations.NullMarked;
