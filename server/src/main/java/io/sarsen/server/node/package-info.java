/** The pools of this process, as the manager controls them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.server.node;
