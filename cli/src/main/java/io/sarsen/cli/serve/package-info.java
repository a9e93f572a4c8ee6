/** The command that starts a server, in one role or in all. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.serve;
