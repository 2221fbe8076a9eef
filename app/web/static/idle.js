// On a shared device, tells the server that the voter is still there, and clears the screen once
// they are not. Every browser must be able to parse this file.
(function () {
  var script = document.getElementById("idle-script");
  var root = script.getAttribute("data-root");
  var limit = 1000 * script.getAttribute("data-seconds");
  var told = Date.now();

  function check() {
    var left = told + limit - Date.now();
    var warning = document.getElementById("idle");
    if (warning) warning.hidden = left > 60000;
    if (left > 0) return setTimeout(check, 1000);
    // At once, since the next page may never come.
    document.body.hidden = true;
    location.replace(root + "/idle");
  }

  function onActivity() {
    if (Date.now() - told < 30000) return;
    told = Date.now();
    var request = new XMLHttpRequest();
    request.open("GET", root + "/active");
    request.send();
  }

  ["mousedown", "mousemove", "touchstart", "keydown", "wheel", "focusin"].forEach(function (name) {
    addEventListener(name, onActivity, true);
  });
  check();
})();
