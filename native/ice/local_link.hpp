#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <stdexcept>
#include <string>

namespace geirs {

// A connection to one of the instance's sockets in the working folder.
class LocalLink {
 public:
  explicit LocalLink(const std::string& name) : socket_(socket(AF_UNIX, SOCK_STREAM, 0)) {
    sockaddr_un address{.sun_family = AF_UNIX};
    name.copy(address.sun_path, sizeof address.sun_path - 1);
    if (connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0) return;
    close(socket_);
    throw std::runtime_error("a daemon of GEIRS is not running; try again");
  }
  LocalLink(const LocalLink&) = delete;
  LocalLink& operator=(const LocalLink&) = delete;
  ~LocalLink() { close(socket_); }

  // A link that is closed without this looks like that of a client which has missed its last reply.
  void finish() {
    shutdown(socket_, SHUT_WR);
    for (char letter = 0; recv(socket_, &letter, 1, 0) > 0;) continue;
  }

  // From another thread: ends the wait for a reply.
  void cut() { shutdown(socket_, SHUT_RDWR); }

  void sendLine(std::string line) {
    line += '\n';
    for (std::size_t done = 0; done < line.size();) {
      done += moved(send(socket_, &line[done], line.size() - done, MSG_NOSIGNAL));
    }
  }

  std::string readLine() {
    std::string line;
    for (char letter = 0; read(&letter, 1), letter != '\n';) line += letter;
    return line;
  }

  void read(void* into, std::size_t bytes) {
    for (std::size_t done = 0; done < bytes;) {
      done += moved(recv(socket_, static_cast<char*>(into) + done, bytes - done, 0));
    }
  }

  // The data server answers with pixels, or with an error's text and no more.
  void readPixels(void* into, std::size_t bytes) {
    const ssize_t got = recv(socket_, into, bytes, MSG_WAITALL);
    const std::string_view start(static_cast<char*>(into), std::max<ssize_t>(got, 0));
    if (start.size() < bytes && start.starts_with("ERROR ")) {
      throw std::runtime_error(std::string(start.substr(6, start.find('\n') - 6)));
    }
    read(static_cast<char*>(into) + start.size(), bytes - start.size());
  }

 private:
  static std::size_t moved(ssize_t bytes) {
    if (bytes > 0 || (bytes < 0 && errno == EINTR)) return std::max<ssize_t>(bytes, 0);
    throw std::runtime_error("GEIRS ended before it had answered; a command may have been run");
  }

  int socket_;
};

}  // namespace geirs
