/** The data folder: a server's catalog, token and address, and the lock on them. */
@NullMarked
package io.sarsen.server.folder;

import org.jspecify.annotations.NullMarked;
