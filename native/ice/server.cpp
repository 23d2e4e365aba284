// geirs_iceServer: passes the calls of admin/Geirs.ice on to the command and data servers.
// The manager starts it in ~/.geirs, with the address, the port and the allowed networks.

#include <Geirs.h>
#include <Ice/Ice.h>

#include <csignal>
#include <map>
#include <mutex>
#include <sstream>

#include "ice/local_link.hpp"
#include "ice/networks.hpp"

namespace geirs {
namespace {

using Link = std::shared_ptr<LocalLink>;
using Connection = std::shared_ptr<Ice::Connection>;

// It has no more rights than the command port.
constexpr char kCommandSocket[] = "console.sock";
constexpr char kDataSocket[] = "data.sock";

std::string ask(LocalLink& link, const std::string& line) {
  link.sendLine(line);
  const std::string header = link.readLine();
  std::string reply(std::stoul(header.substr(header.find(' '))), ' ');
  link.read(reply.data(), reply.size());
  if (reply.ends_with('\n')) reply.pop_back();
  return reply;
}

// Each Ice connection is a lasting owner. Every call has a link of its own, so an `abort` never
// waits behind a `sync`.
class Sessions {
 public:
  // The connection's name as an owner. The link is cut if the client goes.
  std::string join(const Connection& connection, const Link& link) {
    std::unique_lock lock(mutex_);
    const auto [entry, isNew] = sessions_.try_emplace(connection);
    Session& session = entry->second;
    if (isNew) session.name = "ice-" + Ice::generateUUID();
    std::erase_if(session.links, [](const auto& one) { return one.expired(); });
    session.links.push_back(link);
    const std::string name = session.name;
    lock.unlock();
    if (isNew) connection->setCloseCallback([this](const Connection& gone) { end(gone); });
    return name;
  }

 private:
  struct Session {
    std::string name;
    std::vector<std::weak_ptr<LocalLink>> links;
  };

  void end(const Connection& connection) try {
    std::unique_lock lock(mutex_);
    const auto entry = sessions_.extract(connection);
    lock.unlock();
    if (!entry) return;
    for (const auto& one : entry.mapped().links) {
      if (const Link link = one.lock()) link->cut();
    }
    LocalLink(kCommandSocket).sendLine("owner " + entry.mapped().name + "; owner -end");
  } catch (const std::runtime_error&) {
    // The command server is down, and will forget the name in time.
  }

  std::mutex mutex_;
  std::map<Connection, Session> sessions_;
};

class Camera : public Geirs::Camera {
 public:
  std::string command(std::string line, const Ice::Current& call) override try {
    std::ranges::replace_if(
        line, [](char one) { return one == '\n' || one == '\r'; }, ';');
    std::ranges::replace(line, '\0', ' ');
    const Link link = std::make_shared<LocalLink>(kCommandSocket);
    std::string owner = sessions_.join(call.con, link);
    if (const auto given = call.ctx.find("owner"); given != call.ctx.end()) owner = given->second;
    // The command server refuses a name with that sign, which can start no second command.
    std::ranges::replace_if(
        owner,
        [](unsigned char one) { return !isalnum(one) && one != '.' && one != '_' && one != '-'; },
        '/');
    if (const std::string reply = ask(*link, "owner " + owner); reply != "OK") return reply;
    // The command server does not answer an empty line.
    const std::string reply = ask(*link, line.find_first_not_of(" \t") == line.npos ? ";" : line);
    link->finish();
    return reply;
  } catch (const std::runtime_error& error) {
    throw Geirs::Unavailable(error.what());
  }

  Geirs::Image newestImage(const Ice::Current&) override try {
    Geirs::Image image{};
    LocalLink forSize(kDataSocket), forPixels(kDataSocket);
    forSize.sendLine("d");
    std::istringstream(forSize.readLine()) >> image.width >> image.height;
    image.pixels.resize(std::size_t(image.width) * image.height);
    forPixels.sendLine("i");
    forPixels.readPixels(image.pixels.data(), image.pixels.size() * sizeof(int));
    return image;
  } catch (const std::runtime_error& error) {
    throw Geirs::Unavailable(error.what());
  }

 private:
  Sessions sessions_;
};

// Every call passes here, a ping too.
class Gate : public Ice::ServantLocator {
 public:
  explicit Gate(Networks networks) : networks_(std::move(networks)) {}

  std::shared_ptr<Ice::Object> locate(const Ice::Current& call, std::shared_ptr<void>&) override {
    const auto peer = std::dynamic_pointer_cast<Ice::IPConnectionInfo>(call.con->getInfo());
    if (peer && networks_.allows(peer->remoteAddress)) {
      return call.id.name == "geirs-svr" && call.id.category.empty() ? camera_ : nullptr;
    }
    call.con->close(Ice::ConnectionClose::Forcefully);
    return nullptr;
  }
  void finished(const Ice::Current&, const std::shared_ptr<Ice::Object>&,
                const std::shared_ptr<void>&) override {}
  void deactivate(const std::string&) override {}

 private:
  const Networks networks_;
  const std::shared_ptr<Camera> camera_ = std::make_shared<Camera>();
};

// Node's channel to a child: a line of JSON for each message.
class ManagerChannel {
 public:
  void report(const std::string& kind, const std::string& more = "") const {
    const std::string line = "{\"kind\":\"" + kind + "\"" + more + "}\n";
    send(socket_, line.data(), line.size(), MSG_NOSIGNAL);
  }

  void answerUntilClosed() const {
    for (char pings[256]; recv(socket_, pings, sizeof pings, 0) > 0;) report("alive");
  }

 private:
  int socket_ = getenv("NODE_CHANNEL_FD") ? std::atoi(getenv("NODE_CHANNEL_FD")) : -1;
};

std::shared_ptr<Ice::Communicator> serve(const std::vector<std::string>& arguments) {
  Ice::InitializationData setup;
  setup.properties = Ice::createProperties();
  // A `sync` holds a thread.
  setup.properties->setProperty("Ice.ThreadPool.Server.SizeMax", "500");
  // A client's library closes a connection that seems idle, so it gets two heartbeats a second.
  setup.properties->setProperty("Ice.ACM.Server.Close", "0");
  setup.properties->setProperty("Ice.ACM.Server.Heartbeat", "3");
  setup.properties->setProperty("Ice.ACM.Server.Timeout", "1");
  const auto ice = Ice::initialize(setup);
  const auto adapter = ice->createObjectAdapterWithEndpoints(
      "Geirs", "tcp -h \"" + arguments.at(0) + "\" -p " + arguments.at(1));
  const Networks networks({arguments.begin() + 2, arguments.end()});
  adapter->addServantLocator(std::make_shared<Gate>(networks), "");
  adapter->activate();
  return ice;
}

}  // namespace
}  // namespace geirs

int main(int count, char** words) {
  // These reach the whole process group, and the manager then stops each daemon in turn.
  for (const int signal : {SIGINT, SIGHUP}) std::signal(signal, SIG_IGN);
  const geirs::ManagerChannel manager;
  try {
    const auto ice = geirs::serve({words + 1, words + count});
    manager.report("ready", ",\"notes\":[]");
    manager.answerUntilClosed();
    std::_Exit(0);
  } catch (const std::exception& error) {
    std::string cause = error.what();
    cause.erase(0, cause.rfind('\n') + 1);
    std::erase_if(cause, [](char one) { return one == '"' || one == '\\' || one < ' '; });
    manager.report("failed",
                   ",\"reason\":\"the ICE server cannot listen (see CAMICEPORT): " + cause + "\"");
    std::_Exit(1);
  }
}
