# Every parameter of the node, at its default. They are read once, at the start.
/**:
  ros__parameters:
    # A map's file, to search in the node. Empty sends the frames to `servers`.
    map: ""
    search_threads: 0  # of a large search in the node; 0 for one on each core
    servers: ["127.0.0.1:50051"]
    map_name: ""  # when the servers have several
    tls: {enabled: false, ca_file: "", cert_file: "", key_file: ""}
    search_deadline: 2.0  # seconds

    # As in Nav2's AMCL.
    global_frame_id: map
    odom_frame_id: odom
    base_frame_id: base_link
    tf_broadcast: true
    transform_tolerance: 0.1  # seconds by which map to odom is dated ahead
    set_initial_pose: false
    initial_pose: {x: 0.0, y: 0.0, yaw: 0.0}

    # Where ROS's map frame lies in the map's coordinates. RViz draws in single precision, which has
    # steps of half a metre at a UTM northing.
    map_origin: {x: 0.0, y: 0.0}

    image_transport: raw  # or compressed
    rectified: false  # the images are, so the projection matrix of CameraInfo holds
    mask: ""  # a PNG of the images' size, black where they show the vehicle
    fixed_layer: ""  # dirt, reflections and lamps, from `groundlock calibrate --save-fixed-layer`
    base_height: 0.0  # of the base frame over the road; a base_footprint in tf takes its place
    tile_size: 0.0  # metres; 0 follows the camera and the map
    gnss_sigma: 5.0  # metres, for a NavSatFix without a covariance

    risk: 0.0001
    alert_limits: {along: 1.4, across: 0.57, yaw: 0.02618}  # metres and radians
    odometry:
      # Its errors, at one sigma. Leave them out unless you know better.
      # scale: 0.02  # a share of the distance
      # slip: 0.03  # metres after one metre
      # yaw_walk: 0.0061  # radians after one second
      # yaw_drift: 0.007  # radians a second
      latency: 0.1  # seconds past its period at which a message is overdue
      timeout: 0.5
    correction_speed: 0.7  # metres a second at which a fix moves map to odom

    pose_file: ""  # where the last pose is kept for the next start
    black_box_folder: ""  # where the last minutes go when the track is lost, or on request
