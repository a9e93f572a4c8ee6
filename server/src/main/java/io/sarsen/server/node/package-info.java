/** The pools of this process, as the manager controls them. */
@NullMarked
package io.sarsen.server.node;

import org.jspecify.annotations.NullMarked;
