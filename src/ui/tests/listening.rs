use super::Window;

#[test]
fn another_masters_bus_gives_findings_live_values_and_its_writes_in_words() {
    let mut window = Window::in_english();
    window.harness.set_size([1366.0, 900.0].into());
    window.click("Listen only").enter("Port or address", "demo").click("Listen only");
    window.expect("19200 8N1").expect("Unit 12 is asked and never answers");
    window.click("Model of unit 4").click("MC220 thermostat").click("MC220 thermostat 4").expect("not polled");
    assert!(Window::control(&window.harness, "Turn off").is_none(), "nothing can be written");
    window.click("Events").expect("The other master set Setpoint to 22.0 °C");
    window.click("Listen").click("Stop listening").expect("Close What was heard").expect("as last heard");
}
