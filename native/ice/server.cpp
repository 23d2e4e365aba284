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

// A client keeps its connection to the command server, and so stays the owner of its reads and
// saves. A call beside one that is waiting, such as an `abort`, gets another.
class Sessions {
 public:
  Link take(const Connection& connection) {
    std::unique_lock lock(mutex_);
    const auto [session, isNew] = links_.try_emplace(connection);
    auto& links = session->second;
    const auto isIdle = [](const Link& link) { return link.use_count() == 1; };
    std::erase_if(links, [&](const Link& link) { return isIdle(link) && link->isBroken(); });
    lock.unlock();
    if (isNew) connection->setCloseCallback([this](const Connection& gone) { end(gone); });
    lock.lock();
    if (!links_.contains(connection)) throw std::runtime_error("the client has gone");
    const auto idle = std::ranges::find_if(links, isIdle);
    if (idle != links.end()) return *idle;
    return links.emplace_back(std::make_shared<LocalLink>(kCommandSocket));
  }

 private:
  void end(const Connection& connection) {
    const std::lock_guard lock(mutex_);
    for (const Link& link : links_[connection]) link->cut();
    links_.erase(connection);
  }

  std::mutex mutex_;
  std::map<Connection, std::vector<Link>> links_;
};

class Camera : public Geirs::Camera {
 public:
  std::string command(std::string line, const Ice::Current& call) override try {
    std::ranges::replace_if(
        line, [](char one) { return one == '\n' || one == '\r'; }, ';');
    std::ranges::replace(line, '\0', ' ');
    const Link link = sessions_.take(call.con);
    // The command server does not answer an empty line.
    link->sendLine(line.find_first_not_of(" \t") == line.npos ? ";" : line);
    const std::string header = link->readLine();
    std::string reply(std::stoul(header.substr(header.find(' '))), ' ');
    link->read(reply.data(), reply.size());
    if (reply.ends_with('\n')) reply.pop_back();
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
  // A `sync` holds a thread, and an idle client must keep its connection.
  setup.properties->setProperty("Ice.ThreadPool.Server.SizeMax", "500");
  setup.properties->setProperty("Ice.ACM.Server.Close", "0");
  setup.properties->setProperty("Ice.ACM.Server.Heartbeat", "1");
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
